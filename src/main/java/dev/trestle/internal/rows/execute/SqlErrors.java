package dev.trestle.internal.rows.execute;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Bind;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Violation;
import java.sql.SQLTransientConnectionException;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Explains the database's refusals in the API's names. Its own messages may quote rows, and are not
 * passed on.
 */
public record SqlErrors(ApiModel model) {
  public static final String NO_SUCH_PARENT = "refers to a row that does not exist";

  private static final Logger LOG = LoggerFactory.getLogger(SqlErrors.class);
  private static final Pattern PARAMETER = Pattern.compile("portal[^\\n]* parameter \\$(\\d+)");

  /**
   * What was tried.
   *
   * @param place where the row stood in the request, such as {@code body[3]}
   */
  public record Attempt(
      ApiResource resource,
      Operation operation,
      Audience audience,
      String place,
      Collection<ApiField> written,
      @Nullable RowInput input) {
    Attempt(
        ApiResource resource,
        Operation operation,
        Audience audience,
        String place,
        Collection<ApiField> written) {
      this(resource, operation, audience, place, written, null);
    }

    public static Attempt write(
        ApiResource resource, Operation operation, Audience audience, RowInput input) {
      return new Attempt(
          resource, operation, audience, input.place(), input.values().keySet(), input);
    }

    public static Attempt delete(ApiResource resource, Audience audience) {
      return new Attempt(resource, Operation.DELETE, audience, "body", List.of());
    }

    /**
     * Of the fields that a refusal concerns, those that the caller chose, if they chose any. One
     * that names a parent comes last.
     */
    List<ApiField> blamed(List<ApiField> fields) {
      List<ApiField> known = fields.stream().filter(field -> field.isKnownTo(audience)).toList();
      List<ApiField> chosen =
          known.stream()
              .filter(
                  field ->
                      input != null
                          && input.body().has(field.name())
                          && written.contains(field)
                          && !input.filled().contains(field))
              .toList();
      return (chosen.isEmpty() ? known : chosen)
          .stream().sorted(Comparator.comparing(this::isForeignKey)).toList();
    }

    private boolean isForeignKey(ApiField field) {
      return resource.table().constraints(Constraint.Foreign.class).stream()
              .anyMatch(key -> key.columns().contains(field.column().name()))
          || resource.relations().preferred().values().stream()
              .anyMatch(
                  relation ->
                      relation.kind() == Relation.Kind.PARENT
                          && relation.first().fromFields().contains(field));
    }

    public static Attempt read(ApiResource resource, Audience audience) {
      return new Attempt(resource, Operation.READ, audience, "query", List.of());
    }

    /** A function that may write is no mere read, and what it refuses is the body's fault. */
    public static Attempt call(ApiResource result, Audience audience, boolean readOnly) {
      return readOnly
          ? read(result, audience)
          : new Attempt(result, Operation.UPDATE, audience, "body", List.of());
    }
  }

  /** For statements of unknown purpose: a handler's own, or a commit with deferred constraints. */
  public @Nullable Problem problem(DataAccessException e) {
    ServerErrorMessage error = errorOf(e);
    ApiResource resource = error == null ? null : model.resourceOf(rootOf(error)).orElse(null);
    Attempt attempt = null;
    if (error != null && resource != null) {
      boolean referenced = String.valueOf(error.getMessage()).startsWith("update or delete");
      attempt =
          new Attempt(
              resource,
              referenced ? Operation.DELETE : Operation.CREATE,
              Audience.ANONYMOUS,
              "body",
              resource.fields());
    }
    RuntimeException explained = explain(e, attempt, null, new Operands());
    return explained instanceof ValidationException faults
        ? Problems.invalid("validation_failed", faults)
        : explained instanceof Problem problem ? problem : null;
  }

  /** Returns the exception itself if the caller is not to blame. */
  RuntimeException explain(
      DataAccessException e, @Nullable Attempt attempt, @Nullable Sql sql, Operands operands) {
    if (e.sqlState().equals(CallerRole.TRIED_TO_WRITE)) {
      return Problem.of(405, "method_not_allowed", "This function writes, so call it with POST.")
          .header("Allow", "POST");
    }
    ServerErrorMessage error = errorOf(e);
    boolean cutOff =
        e.getCause(SQLTransientConnectionException.class) == null
            && e.sqlState().matches("08...|57P0[12]");
    if (cutOff && (attempt == null || attempt.operation != Operation.READ)) {
      return Problems.unavailable(
          "The connection to the database was lost, so a write may or may not have been stored."
              + " Look before you repeat it, or send it with an Idempotency-Key.");
    }
    if (error == null) {
      return isOutage(e)
          ? Problems.unavailable(
              "The database does not answer, or all its connections are busy (DATABASE_CONNECTION_TIMEOUT).")
          : e;
    }
    String state = String.valueOf(error.getSQLState());
    if (isRaised(error)) {
      return raised(state, String.valueOf(error.getMessage()));
    }
    String origin = originOf(error, sql, operands);
    if (origin != null) {
      return badValue(origin, error);
    }
    if (state.equals("42501") && attempt != null && sql != null && sql.role() != null) {
      return deniedToRole(error, attempt, sql);
    }
    if (sql != null && (isFaultOfFunction(error, sql) || isFaultOfView(state, attempt, sql))) {
      return e;
    }
    if (state.startsWith("23")) {
      return constraint(state, error, attempt);
    }
    RuntimeException general = general(state, error, attempt);
    return general == null ? e : general;
  }

  /** A missing grant's message holds only a name, and tells a developer what to grant. */
  private static AccessDenied deniedToRole(ServerErrorMessage error, Attempt attempt, Sql sql) {
    String cause =
        String.valueOf(error.getRoutine()).matches("aclcheck_error|nextval_internal")
            ? " (" + error.getMessage() + ")"
            : attempt.written.isEmpty() ? "" : " with these values";
    boolean function = attempt.resource.isResult() && sql.calls() != Sql.Calls.NONE;
    return new AccessDenied(
        (function ? "call" : attempt.operation.verb()) + " " + attempt.resource + cause);
  }

  /** Its body names something that does not exist, or is no valid SQL. */
  private static boolean isFaultOfFunction(ServerErrorMessage error, Sql sql) {
    return String.valueOf(error.getSQLState()).matches("42(?!501)...")
        && sql.calls() != Sql.Calls.NONE
        && error.getWhere() != null;
  }

  /**
   * The request's values have all been read by then, so it is the view that fails on its own rows.
   */
  private static boolean isFaultOfView(String state, @Nullable Attempt attempt, Sql sql) {
    return state.matches("2[12]...")
        && attempt != null
        && attempt.operation == Operation.READ
        && sql.calls() == Sql.Calls.NONE
        && sql.tables().stream()
            .anyMatch(table -> table.view() && !table.name().schema().isEmpty());
  }

  /** Whether a write's refusal has the words of the schema's own code, which may quote any row. */
  public static boolean isRaised(Problem refusal) {
    return refusal.code().matches("refused|validation_failed");
  }

  public static boolean isRaised(ServerErrorMessage error) {
    return "exec_stmt_raise".equals(error.getRoutine());
  }

  /**
   * Whether a unique index has refused a write, and only these places of the request are blamed.
   */
  public static boolean isTaken(Problem refusal, List<String> places) {
    return refusal.members().get("details") instanceof List<?> faults
        && faults.stream()
            .allMatch(
                fault ->
                    fault instanceof Violation violation
                        && violation.code().equals("not_unique")
                        && places.contains(violation.field()));
  }

  /** Whether the statement itself, and no trigger's, has met a policy or lacks a grant. */
  static boolean isOfPolicyOrGrant(DataAccessException e) {
    ServerErrorMessage error = errorOf(e);
    return error != null
        && error.getWhere() == null
        && String.valueOf(error.getRoutine()).matches("ExecWithCheckOptions|aclcheck_error")
        && e.sqlState().equals("42501");
  }

  /** Whether a plan names what is gone, or its check of the types has failed. */
  static boolean isStale(DataAccessException e, Sql sql) {
    ServerErrorMessage error = errorOf(e);
    if (error == null || error.getWhere() != null) {
      return false;
    }
    return e.sqlState().matches("42(703|704|804|846|P01|P10)|3F000")
        || (e.sqlState().equals("42883")
            && ("ParseFuncOrColumn".equals(error.getRoutine())
                ? sql.calls() != Sql.Calls.NONE
                : messageOf(e).contains("[] = ")));
  }

  static String messageOf(DataAccessException e) {
    ServerErrorMessage error = errorOf(e);
    return error == null ? "" : String.valueOf(error.getMessage());
  }

  /** PostgreSQL's own words for an error about a value may quote a stored one. */
  static String reasonOf(String state) {
    return switch (state) {
      case "22001" -> "a text is too long";
      case "22003" -> "a number is out of range";
      case "22007", "22009" -> "a text is not a valid date or time";
      case "22008", "22015" -> "a date, time or interval is out of range";
      case "22011" -> "a substring has a negative length";
      case "22012" -> "it leads to a division by zero";
      case "2201B" -> "a text is not a valid regular expression";
      case "2201E", "2201F" -> "a logarithm or a power is not defined for it";
      case "22023" -> "a function does not take this value";
      case "22P02" -> "a value cannot be converted to another type";
      default -> "the database cannot compute with it (SQLSTATE " + state + ")";
    };
  }

  private static Problem raised(String state, String message) {
    return state.matches("PT[45]\\d\\d")
        ? Problem.of(Integer.parseInt(state.substring(2)), "refused", message)
        : Problem.of(400, "validation_failed", message);
  }

  private static @Nullable RuntimeException general(
      String state, ServerErrorMessage error, @Nullable Attempt attempt) {
    if (state.equals("42501")) {
      return Problem.forbidden("The database does not allow this to Trestle's role.");
    }
    if (state.equals("25006")) {
      return Problem.forbidden("The database is read-only.");
    }
    if (state.equals("57014")) {
      return Problems.unavailable(
          "The statement ran longer than its limit (DATABASE_STATEMENT_TIMEOUT).");
    }
    if (state.matches("40...|55P03")) {
      return Problems.unavailable(
          "The request collided with another. Nothing was changed; send it again.");
    }
    if (state.equals("55000") && String.valueOf(error.getHint()).contains("REFRESH")) {
      return Problems.unavailable(
          "The materialized view has not been populated. Run REFRESH MATERIALIZED VIEW on it.");
    }
    if (state.matches("(08|53|57|58|HV)...|2F003") || "GetUserMapping".equals(error.getRoutine())) {
      LOG.warn("The database failed with {}: {}", state, error.getMessage());
      return Problems.unavailable(
          state.equals("53100")
              ? "The database's disk is full."
              : "The database cannot serve this now.");
    }
    if (attempt == null
        || "RevalidateCachedQuery".equals(error.getRoutine())
        || !state.matches("(22|54|44|0A|21|27|2D|P0)...|55000|42883|42P22|42809|428C9")) {
      return null;
    }

    return fault(attempt.place, "refused", refusalOf(state));
  }

  private static String refusalOf(String state) {
    if (state.equals("44000")) {
      return "would not be a row of this view, which its CHECK OPTION forbids";
    }
    if (state.startsWith("54")) {
      return "is beyond a limit of the database";
    }
    return "was refused by the database"
        + (state.startsWith("22") ? ": " + reasonOf(state) : " (SQLSTATE " + state + ")");
  }

  private RuntimeException constraint(
      String state, ServerErrorMessage error, @Nullable Attempt attempt) {
    List<ApiField> fields = attempt == null ? List.of() : fieldsOf(error, attempt);
    String name = error.getConstraint() == null ? "" : " " + error.getConstraint();
    boolean ownReference =
        attempt != null
            && attempt.operation != Operation.DELETE
            && !String.valueOf(error.getMessage()).startsWith("update or delete");
    if (state.equals("23001") || (state.equals("23503") && !ownReference)) {
      return Problem.conflict(
          referrers(error, attempt) + " still refer to this one. Delete or change them first.");
    }
    Validation at = Validation.start(null).at(attempt == null ? "body" : attempt.place);
    List<Validation> places =
        (attempt == null ? fields : attempt.blamed(fields))
            .stream().map(field -> at.at(field.name())).toList();
    for (Validation place : places.isEmpty() ? List.of(at) : places) {
      switch (state) {
        case "23505" ->
            place.reject(
                "not_unique",
                places.size() > 1
                    ? "is already taken, together with the other fields named here"
                    : "is already taken");
        case "23P01" -> place.reject("overlaps", "conflicts with another row");
        case "23503" -> place.reject("not_found", NO_SUCH_PARENT);
        case "23502" ->
            place.reject(
                "required",
                places.isEmpty() ? "lacks a value that the database requires" : "is required");
        default ->
            place.reject(
                "check_failed",
                name.isEmpty()
                    ? "fits no partition of the table"
                    : "violates the constraint" + name);
      }
    }
    try {
      at.finish();
      return new IllegalStateException();
    } catch (ValidationException faults) {
      return state.equals("23505") || state.equals("23P01")
          ? Problem.conflict(faults.getMessage() + ".").with("details", faults.violations())
          : faults;
    }
  }

  /** Their resource is named only to a caller who may read it. */
  private String referrers(ServerErrorMessage error, @Nullable Attempt attempt) {
    return model
        .resourceOf(rootOf(error))
        .filter(
            other ->
                attempt != null
                    && !other.access().permit(Operation.READ, attempt.audience).isDenied())
        .map(other -> "Rows of " + other)
        .orElse("Other rows");
  }

  /** A trigger may have failed on another table, whose columns are not ours to name. */
  private List<ApiField> fieldsOf(ServerErrorMessage error, Attempt attempt) {
    ApiResource resource = attempt.resource;
    if (error.getDatatype() != null) {
      return attempt.written.stream()
          .filter(field -> field.type().checks().containsKey(error.getConstraint()))
          .toList();
    }
    List<String> columns =
        error.getColumn() != null
            ? List.of(error.getColumn())
            : model.catalog().table(tableOf(error)).stream()
                .flatMap(table -> table.constraints().stream())
                .filter(constraint -> constraint.name().equals(error.getConstraint()))
                .findFirst()
                .map(Constraint::columns)
                .orElse(List.of());
    return columns.stream()
        .flatMap(column -> resource.fieldsFor(new Column.Place(rootOf(error), column)).limit(1))
        .toList();
  }

  /** PostgreSQL names the parameter that it could not read. */
  static @Nullable String originOf(ServerErrorMessage error, @Nullable Sql sql, Operands operands) {
    Matcher parameter = PARAMETER.matcher(String.valueOf(error.getWhere()));
    int index = parameter.find() ? Integer.parseInt(parameter.group(1)) - 1 : -1;
    Bind bind =
        sql != null && index >= 0 && index < sql.binds().size() ? sql.binds().get(index) : null;
    if (bind instanceof Bind.Included slot) {
      return operands.included().origin(slot.slot());
    }
    return bind instanceof Bind.Slot slot ? operands.origin(slot.slot()) : null;
  }

  private static RuntimeException badValue(String origin, ServerErrorMessage error) {
    return error.getConstraint() == null
        ? fault(origin, "invalid_format", "is not a value of this field's type")
        : fault(origin, "check_failed", "violates the constraint " + error.getConstraint());
  }

  private static RuntimeException fault(String field, String code, String message) {
    return field.startsWith("query") || field.startsWith("params")
        ? new InvalidQuery(field, code, message)
        : new ValidationException(field, code, message);
  }

  private TableName rootOf(ServerErrorMessage error) {
    TableInfo table = model.catalog().tables().get(tableOf(error));
    return table == null || table.partitionOf() == null ? tableOf(error) : table.partitionOf();
  }

  private static TableName tableOf(ServerErrorMessage error) {
    return new TableName(String.valueOf(error.getSchema()), String.valueOf(error.getTable()));
  }

  static @Nullable ServerErrorMessage errorOf(DataAccessException e) {
    return e.getCause() instanceof SQLTransientConnectionException
            || e.getCause(PSQLException.class) == null
        ? null
        : e.getCause(PSQLException.class).getServerErrorMessage();
  }

  private static boolean isOutage(DataAccessException e) {
    return e.getCause(SQLTransientConnectionException.class) != null
        || e.sqlState().startsWith("08");
  }
}
