package dev.trestle.internal.rows.execute;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.errors.Refusal.Reason;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Bind;
import dev.trestle.internal.rows.sql.Projection;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.sql.SQLTransientConnectionException;
import java.util.List;
import java.util.Optional;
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

  private static final String DISK_FULL = "The database's disk is full.";
  private static final Logger LOG = LoggerFactory.getLogger(SqlErrors.class);
  private static final Pattern PARAMETER = Pattern.compile("portal[^\\n]* parameter \\$(\\d+)");

  /** For statements of unknown purpose: a handler's own, or a commit with deferred constraints. */
  public RuntimeException explain(DataAccessException e) {
    Identity anonymous = new Identity(null, Audience.ANONYMOUS);
    Attempt attempt =
        Optional.ofNullable(errorOf(e))
            .flatMap(error -> model.resourceOf(rootOf(error)))
            .map(resource -> new Attempt(resource, Operation.CREATE, anonymous, RowInput.NONE))
            .orElse(null);
    return explain(e, attempt, null, new Operands());
  }

  /** Returns the exception itself if the caller is not to blame. */
  RuntimeException explain(
      DataAccessException e, @Nullable Attempt attempt, @Nullable Sql sql, Operands operands) {
    if (e.sqlState().equals(CallerRole.TRIED_TO_WRITE)) {
      return new Refusal(Reason.WROTE_IN_READ, "This function writes, so call it with POST.");
    }
    ServerErrorMessage error = errorOf(e);
    RuntimeException outage = outage(e, error, attempt);
    if (outage != null || error == null) {
      return outage == null ? e : outage;
    }
    String state = String.valueOf(error.getSQLState());
    if (isRaised(error)) {
      return new Refusal(Reason.RAISED, String.valueOf(error.getMessage()), List.of(), state);
    }
    String origin = originOf(error, sql, operands);
    if (origin != null) {
      return badValue(origin, error);
    }
    if (state.equals("22P02")
        && String.valueOf(error.getMessage()).contains(Projection.TOO_LARGE)) {
      return NoRoom.forIncludes(Projection.MOST_INCLUDED_BYTES);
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
            : attempt.input().values().isEmpty() ? "" : " with these values";
    boolean function = attempt.resource().isResult() && sql.calls() != Sql.Calls.NONE;
    return new AccessDenied(
        (function ? "call" : attempt.operation().verb()) + " " + attempt.resource() + cause);
  }

  private static @Nullable RuntimeException outage(
      DataAccessException e, @Nullable ServerErrorMessage error, @Nullable Attempt attempt) {
    boolean unconnected = e.getCause(SQLTransientConnectionException.class) != null;
    boolean cutOff = !unconnected && e.sqlState().matches("08...|57P0[12]");
    if (cutOff && (attempt == null || attempt.operation() != Operation.READ)) {
      return Refusal.unavailable(
          "The connection to the database was lost, so a write may or may not have been stored."
              + " Look before you repeat it, or send it with an Idempotency-Key.");
    }
    if (unconnected && e.sqlState().equals("53100")) {
      return Refusal.unavailable(DISK_FULL);
    }
    return error == null && (unconnected || e.sqlState().startsWith("08"))
        ? Refusal.unavailable(
            "The database does not answer, or all its connections are busy (DATABASE_CONNECTION_TIMEOUT).")
        : null;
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
        && attempt.operation() == Operation.READ
        && sql.calls() == Sql.Calls.NONE
        && sql.tables().stream()
            .anyMatch(table -> table.view() && !table.name().schema().isEmpty());
  }

  public static boolean isRaised(ServerErrorMessage error) {
    return "exec_stmt_raise".equals(error.getRoutine());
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

  private static @Nullable RuntimeException general(
      String state, ServerErrorMessage error, @Nullable Attempt attempt) {
    if (state.equals("42501")) {
      return new Refusal(
          Refusal.Reason.FORBIDDEN, "The database does not allow this to Trestle's role.");
    }
    if (state.equals("25006")) {
      return new Refusal(Refusal.Reason.FORBIDDEN, "The database is read-only.");
    }
    if (state.equals("57014")) {
      return Refusal.unavailable(
          "The statement ran longer than its limit (DATABASE_STATEMENT_TIMEOUT).");
    }
    if (state.matches("40...|55P03")) {
      return new Refusal(
          state.equals("40P01") ? Reason.DEADLOCK : Reason.UNAVAILABLE,
          "The request collided with another. Nothing was changed; send it again.");
    }
    if (state.equals("55000") && String.valueOf(error.getHint()).contains("REFRESH")) {
      return Refusal.unavailable(
          "The materialized view has not been populated. Run REFRESH MATERIALIZED VIEW on it.");
    }
    if (state.matches("(08|53|57|58|HV)...|2F003") || "GetUserMapping".equals(error.getRoutine())) {
      LOG.warn("The database failed with {}: {}", state, error.getMessage());
      return Refusal.unavailable(
          state.equals("53100") ? DISK_FULL : "The database cannot serve this now.");
    }
    if (attempt == null
        || "RevalidateCachedQuery".equals(error.getRoutine())
        || !state.matches("(22|54|44|0A|21|27|2D|P0)...|55000|42883|42P22|42809|428C9")) {
      return null;
    }

    return fault(attempt.place(), "refused", refusalOf(state));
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
            && attempt.operation() != Operation.DELETE
            && !String.valueOf(error.getMessage()).startsWith("update or delete");
    if (state.equals("23001") || (state.equals("23503") && !ownReference)) {
      return Refusal.conflict(
          referrers(error, attempt) + " still refer to this one. Delete or change them first.");
    }
    Validation at = Validation.start(null).at(attempt == null ? "body" : attempt.place());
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
          ? new Refusal(
              state.equals("23505") ? Reason.DUPLICATE : Reason.OVERLAP,
              faults.getMessage() + ".",
              faults.violations(),
              "")
          : faults;
    }
  }

  /** Their resource is named only to a caller who may read it. */
  private String referrers(ServerErrorMessage error, @Nullable Attempt attempt) {
    return model
        .resourceOf(rootOf(error))
        .filter(
            other -> attempt != null && other.access().allows(Operation.READ, attempt.audience()))
        .map(other -> "Rows of " + other)
        .orElse("Other rows");
  }

  /** A trigger may have failed on another table, whose columns are not ours to name. */
  private List<ApiField> fieldsOf(ServerErrorMessage error, Attempt attempt) {
    ApiResource resource = attempt.resource();
    if (error.getDatatype() != null) {
      return resource.fields().stream()
          .filter(field -> attempt.input().isEmpty() || attempt.writes(field))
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
}
