package dev.trestle.internal.rows.typed;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.Clause;
import org.jooq.CommonTableExpression;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.DatePart;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.RowCountQuery;
import org.jooq.SQL;
import org.jooq.Table;
import org.jooq.TableField;
import org.jooq.UniqueKey;
import org.jooq.VisitContext;
import org.jooq.VisitListener;
import org.jooq.impl.CustomCondition;
import org.jooq.impl.CustomField;
import org.jooq.impl.CustomQueryPart;
import org.jooq.impl.DSL;
import org.jooq.impl.TableImpl;
import org.jooq.util.postgres.PostgresDSL;

/** Finds the tables of a jOOQ query, and refuses any part of it that could reach others. */
@SuppressWarnings({"deprecation", "removal"})
final class QueryInspection implements VisitListener {
  private static final Set<String> JOOQS_FUNCTIONS =
      Stream.of(DSL.class, PostgresDSL.class)
          .flatMap(type -> Stream.of(type.getMethods()))
          .map(method -> method.getName().toLowerCase(Locale.ROOT))
          .collect(Collectors.toSet());

  /** Some of jOOQ's functions are such templates. */
  private static final Pattern CALL = Pattern.compile("\\{?(\\w+)}?\\((?:\\{\\d+}|[\\d, ])*+\\)");

  /** jOOQ keeps its operators and the parts of a date as plain SQL. */
  private static final Pattern PIECE =
      Pattern.compile(
          Stream.of(DatePart.values())
              .map(DatePart::toSQL)
              .collect(Collectors.joining("|", "[-+*/%&|^#~<>= ]{1,4}|", "")));

  /** Each with an empty schema if the query gives it none. */
  final Set<TableName> tables = new LinkedHashSet<>();

  final Set<String> withQueries = new HashSet<>();

  /** The names without a schema that it does not take from a WITH query's own object. */
  final Set<String> namedByHand = new HashSet<>();

  private final Function<TableName, Optional<ApiResource>> resources;
  private final String text;
  private final Set<QueryPart> aliases = Collections.newSetFromMap(new IdentityHashMap<>());
  private final Set<QueryPart> plainSql = Collections.newSetFromMap(new IdentityHashMap<>());
  private final Set<QueryPart> seenBefore = Collections.newSetFromMap(new IdentityHashMap<>());

  /** The {@code text} is the query's own. */
  QueryInspection(String text, Function<TableName, Optional<ApiResource>> resources) {
    this.text = text;
    this.resources = resources;
  }

  static IllegalArgumentException refusal(String what) {
    return new IllegalArgumentException(
        "Access rules cannot guard "
            + what
            + ". Write the query without it, or use sql() and check the caller yourself.");
  }

  /**
   * Returns the SQL to run. jOOQ makes plain SQL of its own while it renders, but new each time:
   * what is there twice is the program's.
   */
  String run(QueryPart query, Configuration configuration) {
    DSLContext inspecting = configuration.deriveAppending(this).dsl();
    inspecting.render(query);
    seenBefore.addAll(plainSql);
    return inspecting.render(query);
  }

  @Override
  public void visitStart(VisitContext visit) {
    QueryPart part = Objects.requireNonNull(visit.queryPart());
    String kind = part.getClass().getSimpleName();
    if (part instanceof RowCountQuery || kind.equals("SequenceFunction")) {
      throw refusal("a write");
    }
    if (kind.equals("ForLock")) {
      throw refusal("a locking clause");
    }
    if (kind.equals("RoutineField")) {
      throw refusal("the function " + ((Field<?>) part).getName());
    }
    if (kind.equals("Alias")) {
      aliases.add(visit.queryParts()[visit.queryPartsLength() - 2]);
    }
    if (isPlainSql(part, kind)) {
      if (seenBefore.contains(part)) {
        throw refusal(
            part instanceof Field<?> function
                ? "the function " + function.getName()
                : "the plain SQL " + Names.shown(part.toString()));
      }
      plainSql.add(part);
    }
    if (part instanceof CommonTableExpression<?> with) {
      if (visit.context().declareCTE()) {
        withQueries.add(with.getName());
      } else {
        tables.add(new TableName("", with.getName()));
      }
    }
  }

  @Override
  public void visitEnd(VisitContext visit) {
    QueryPart part = Objects.requireNonNull(visit.queryPart());
    if (part instanceof TableImpl<?> table
        && !aliases.contains(table)
        && visit.context().declareTables()) {
      String schema = table.getSchema() == null ? "" : table.getSchema().getName();
      tables.add(new TableName(schema, table.getName()));
      if (schema.isEmpty()) {
        namedByHand.add(table.getName());
      }
    }
    if (part instanceof Table && List.of(visit.clauses()).contains(Clause.SELECT_INTO)) {
      throw refusal("a write");
    }
    if (part instanceof List<?> grouped
        && part.getClass().getSimpleName().equals("GroupFieldList")) {
      dependents(grouped).forEach(column -> visit.context().sql(", ").visit(column));
    }
  }

  private static boolean isPlainSql(QueryPart part, String kind) {
    if (part instanceof SQL template) {
      Matcher call = CALL.matcher(template.toString());
      return !PIECE.matcher(template.toString()).matches()
          && !(call.matches() && isJooqs(call.group(1)));
    }
    if (part instanceof Field<?> function
        && (kind.equals("Function") || kind.equals("DefaultAggregateFunction"))) {
      return function.getQualifiedName().qualified() || !isJooqs(function.getName());
    }
    return (part instanceof CustomField
            || part instanceof CustomCondition
            || part instanceof CustomQueryPart)
        && !GuardedSelects.isMark(part);
  }

  private static boolean isJooqs(String function) {
    return JOOQS_FUNCTIONS.contains(function.replace("_", "").toLowerCase(Locale.ROOT));
  }

  /**
   * Grouping by a table's key lets a query name its other columns. PostgreSQL knows no key of what
   * stands for the table, so they are grouped by too.
   */
  private List<Field<?>> dependents(List<?> grouped) {
    Set<Table<?>> candidates = new LinkedHashSet<>();
    for (Object item : grouped) {
      Stream.ofNullable(
              item instanceof TableField<?, ?> column
                  ? column.getTable()
                  : item instanceof Table<?> table ? table : null)
          .forEach(candidates::add);
    }
    List<Field<?>> more = new ArrayList<>();
    String subtotals =
        grouped.stream()
            .map(Object::toString)
            .filter(item -> item.matches("(?is)(rollup|cube|grouping sets)\\b.*"))
            .collect(Collectors.joining());
    for (Table<?> table : candidates) {
      UniqueKey<?> key = table.getPrimaryKey();
      if (key != null
          && (grouped.contains(table)
              || key.getFields().stream()
                  .allMatch(column -> grouped.contains(table.field(column.getName()))))) {
        resources.apply(TableName.of(key.getTable())).stream()
            .flatMap(resource -> resource.fields().stream())
            .filter(
                field ->
                    field.type().ordered()
                        && (text.contains(Names.quote(field.column().name()))
                            || text.matches("(?s).*[. ]\\*(,| from ).*")))
            .flatMap(field -> Stream.ofNullable(table.field(field.column().name())))
            .filter(
                column ->
                    !grouped.contains(column) && !subtotals.contains(Names.quote(column.getName())))
            .forEach(more::add);
      }
    }
    return more;
  }
}
