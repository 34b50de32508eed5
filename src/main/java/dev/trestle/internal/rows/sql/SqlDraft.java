package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.store.catalog.ServerTraits;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.jooq.Condition;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.SQLDialect;
import org.jooq.conf.ParamCastMode;
import org.jooq.conf.Settings;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** One statement while it is built: its aliases and its parameters. */
public final class SqlDraft {
  /**
   * Parameters carry no cast: PostgreSQL infers each type, and a cast with a length would cut
   * silently.
   */
  private static final DSLContext RENDERER =
      DSL.using(SQLDialect.POSTGRES, new Settings().withParamCastMode(ParamCastMode.NEVER));

  private final List<Bind> binds = new ArrayList<>();
  private final Set<ApiResource> resources = new LinkedHashSet<>();
  private final TypeCheck types = new TypeCheck();
  private final Audience audience;
  private final ServerTraits server;
  private final Map<List<Object>, Field<Object>> counts = new HashMap<>();
  private BiFunction<Source, Relation, Field<Object>> counter =
      (source, relation) -> DSL.field("null");
  private @Nullable ApiResource returned;
  private @Nullable String role;
  private Sql.Calls calls = Sql.Calls.NONE;
  private int aliases;

  public SqlDraft(Audience audience, ServerTraits server) {
    this.audience = audience;
    this.server = server;
  }

  /** SQL from the catalog. */
  public static QueryPart verbatim(String sql) {
    return DSL.raw(Sql.escapeMarks(sql));
  }

  ServerTraits server() {
    return server;
  }

  /**
   * Where a link leads. A foreign key refers to one table's own rows, and not to those of its child
   * tables.
   */
  public Source source(Relation.Link link) {
    resources.add(link.to());
    return new Source(
        link.to(),
        alias(),
        link.toParent() && link.to().table().hasChildTables()
            ? Source.Part.OWN_ROWS
            : Source.Part.ALL,
        this);
  }

  public Source source(ApiResource resource) {
    resources.add(resource);
    return new Source(
        resource,
        alias(),
        resource.equals(returned) ? Source.Part.RETURNED : Source.Part.ALL,
        this);
  }

  Audience audience() {
    return audience;
  }

  /**
   * The statement calls a function. From here on, the function's rows stand in the place of its
   * resource's table.
   */
  void listResultOf(ApiFunction function, boolean readOnly) {
    returned = function.result();
    role = function.roleOf(audience);
    calls = readOnly ? Sql.Calls.READ_ONLY : Sql.Calls.ANY;
  }

  void callsComputedField() {
    calls = calls == Sql.Calls.NONE ? Sql.Calls.ANY : calls;
  }

  /** Only the caller's conditions know which related rows count. */
  void countWith(BiFunction<Source, Relation, Field<Object>> how) {
    counter = how;
  }

  /** The same expression each time, so that a select list has it once. */
  Field<Object> count(Source source, Relation relation) {
    return counts.computeIfAbsent(
        List.of(source.alias(), relation), unused -> counter.apply(source, relation));
  }

  /** The statement relies on the field's name and type. */
  void uses(ApiResource resource, ApiField field) {
    types.add(resource, field);
  }

  /** Whether the statement so far reads the field. */
  public boolean reads(ApiResource resource, ApiField field) {
    return types.of(resource).contains(field);
  }

  /**
   * Always true. It checks the types of the fields that are used so far, which {@link #render}
   * would do in a WITH query. A write cannot have one, if rules turn it into several.
   */
  Condition typeCheck() {
    return types
        .take()
        .map(query -> DSL.condition("true or exists ({0})", verbatim(query)))
        .orElse(DSL.trueCondition());
  }

  String alias() {
    return "t" + aliases++;
  }

  /**
   * jOOQ carries the bind's number as its value, and so tells us the order of the rendered ones.
   */
  Field<Integer> number(Bind bind) {
    binds.add(bind);
    return DSL.val(binds.size() - 1);
  }

  public Field<Object> value(Bind bind) {
    return number(bind).coerce(Object.class);
  }

  public Sql render(QueryPart statement) {
    return render("", statement);
  }

  Sql render(String comment, QueryPart statement) {
    String own = RENDERER.render(statement);
    String text =
        comment
            + types
                .take()
                .map(
                    query ->
                        "with \"trestle types\" as ("
                            + Sql.escapeMarks(query)
                            + "/* end */)"
                            + (own.startsWith("with ")
                                ? ", " + own.substring("with ".length())
                                : " " + own))
                .orElse(own);
    List<Bind> order =
        RENDERER.extractBindValues(statement).stream()
            .map(number -> binds.get((Integer) number))
            .toList();
    String meaning =
        text + order.stream().filter(Bind.Constant.class::isInstance).toList() + audience.level();
    return new Sql(
        text,
        order,
        resources.stream().map(ApiResource::table).toList(),
        Digests.brief(meaning),
        returned == null
            ? resources.iterator().next().access().databaseGrants().roleOf(audience)
            : role,
        calls,
        false,
        null);
  }
}
