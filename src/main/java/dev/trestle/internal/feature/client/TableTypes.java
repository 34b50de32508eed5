package dev.trestle.internal.feature.client;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.apidocs.BodySchemas;
import dev.trestle.internal.apidocs.NestedSchemas;
import dev.trestle.internal.apidocs.Visibility;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.ReplacedRoutes;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.ResourceAccess;
import dev.trestle.internal.rows.write.ConflictTarget;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codec;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The types of one resource. They hold what any kind of caller can use, and promise only what each
 * of them gets.
 */
record TableTypes(ApiResource resource, ReplacedRoutes replaced) {
  /** The names that the shared file gives to usual sets of uses. */
  private static final Map<String, String> ALIASES =
      Map.of(
          "filter sort",
          "Plain",
          "filter sort min sum avg",
          "Numeric",
          "filter sort min text",
          "Textual",
          "filter sort min day",
          "Dated",
          "filter sort min day hour",
          "Timed");

  String type(Stream<String> methods) {
    List<ApiField> shown = resource.fieldsShownTo(Audience.ADMIN);
    List<ApiField> computed =
        resource.derived().computed().stream()
            .filter(field -> field.isShownTo(Audience.ADMIN))
            .toList();
    return TypeScript.block(
        List.of(
            "methods: " + TypeScript.literals(methods),
            "key: "
                + object(
                    resource.key(),
                    part -> TypeScript.member(part.name(), false, SchemaTypes.of(part, true))),
            "row: " + object(shown, this::shown),
            "computed: " + object(computed, this::shown),
            "query: "
                + object(
                    Stream.concat(shown.stream(), computed.stream()).toList(), TableTypes::queried),
            "relations: "
                + TypeScript.object(
                    relations().entrySet().stream()
                        .map(
                            named ->
                                TypeScript.member(
                                    named.getKey(), false, relation(named.getValue())))
                        .toList()),
            "create: " + body(Operation.CREATE),
            "update: " + body(Operation.UPDATE),
            "unique: "
                + TypeScript.union(
                    ConflictTarget.choices(resource, Audience.ADMIN).stream()
                        .map(TableTypes::inAnyOrder)),
            "readOnly: "
                + TypeScript.literals(
                    shown.stream()
                        .filter(field -> field.input() == ApiField.Input.READ_ONLY)
                        .map(ApiField::name)),
            "files: "
                + TypeScript.literals(
                    resource.files().declared().stream()
                        .filter(shown::contains)
                        .map(ApiField::name))));
  }

  /**
   * One for each route that it has. A custom route that takes the place of one is called as any
   * other.
   */
  Stream<String> methods(ApiVersion api) {
    boolean reads = may(Operation.READ);
    boolean keyed = !resource.key().isEmpty();
    boolean lists = reads && !replaced.list(resource);
    boolean gets = reads && keyed && resource.publishes(Published.GET);
    boolean updates = may(Operation.UPDATE) && !replaced.update(resource);
    boolean deletes = may(Operation.DELETE) && !replaced.delete(resource);
    return Stream.of(
            when(lists, "list", "iterate"),
            when(gets && !replaced.signatures().contains("GET " + resource.path() + "/{}"), "get"),
            when(may(Operation.CREATE) && !replaced.create(resource), "create", "createMany"),
            when(updates && keyed, "update", "replace"),
            when(updates && lists, "updateMany"),
            when(deletes && keyed, "delete"),
            when(deletes && lists, "deleteMany"),
            when(lists && resource.hasAggregates() && api.serves(BuiltIn.AGGREGATES), "aggregate"),
            when(lists && resource.isLive(), "watch"),
            when(reads && resource.history() != null, "history", "undo", "eraseHistory"),
            when(gets && !resource.files().declared().isEmpty(), "download"))
        .flatMap(names -> names);
  }

  /**
   * What the client needs at run time. A watch needs the order too, if all callers get the same
   * one.
   */
  String facts() {
    ObjectNode facts = Json.object();
    facts.set("key", Json.tree(resource.key().stream().map(ApiField::name).toList()));
    facts.put("page", resource.maxLimit());
    if (resource.isLive()
        && resource.defaultSort().stream()
            .allMatch(
                term ->
                    term.path().isEmpty()
                        && term.field().derivation() == null
                        && isAlwaysShown(term.field()))) {
      facts.set(
          "order",
          Json.tree(
              resource.defaultSort().stream()
                  .map(term -> (term.descending() ? "-" : "") + term.field().name())
                  .toList()));
    }
    if (resource.isLive()) {
      facts.set(
          "comparable",
          Json.tree(
              resource.fieldsShownTo(Audience.ADMIN).stream()
                  .filter(field -> field.codec().hasDate() || field.type().is("uuid"))
                  .map(ApiField::name)
                  .toList()));
    }
    return facts.toString();
  }

  private static Stream<String> when(boolean present, String... names) {
    return present ? Stream.of(names) : Stream.empty();
  }

  private static String object(List<ApiField> fields, Function<ApiField, String> member) {
    return TypeScript.object(fields.stream().map(member).toList());
  }

  private Stream<Audience> audiences() {
    return Stream.concat(resource.access().audiences(), Stream.of(Audience.ADMIN));
  }

  private boolean may(Operation operation) {
    return audiences().anyMatch(audience -> resource.access().allows(operation, audience));
  }

  private boolean isAlwaysShown(ApiField field) {
    return new Visibility(resource, Audience.ADMIN).isShownToEveryReader(field);
  }

  private String shown(ApiField field) {
    String type =
        SchemaTypes.of(field, false)
            + (field.column().notNull() || field.codec().isJson() ? "" : " | null");
    return TypeScript.commented(
        field.column().comment(), TypeScript.member(field.name(), !isAlwaysShown(field), type));
  }

  private static String queried(ApiField field) {
    Codec codec = field.codec();
    boolean filtered = field.uses().filterable();
    List<String> uses =
        Stream.of(
                when(filtered, "filter"),
                when(field.uses().sortable(), "sort"),
                when(filtered && codec.hasMinAndMax(), "min"),
                when(filtered && codec.isSummable(), "sum"),
                when(filtered && codec.hasAverage(), "avg"),
                when(filtered && codec.textSql().isPresent(), "text"),
                when(filtered && codec.hasDate(), "day"),
                when(filtered && codec.isTimestamp(), "hour"),
                when(filtered && (codec.isJson() || field.type().element() != null), "contains"),
                when(filtered && field.type().traits().span() != PgType.Span.NONE, "range"),
                when(filtered && codec.isJson(), "json"))
            .flatMap(names -> names)
            .toList();
    String operand =
        field.codec().schema().has("enum")
            ? new SchemaTypes(true, name -> name).of(codec.schema())
            : SchemaTypes.of(field, true);
    return TypeScript.member(
        field.name(),
        false,
        "Field<"
            + operand
            + ", "
            + ALIASES.getOrDefault(String.join(" ", uses), TypeScript.literals(uses.stream()))
            + ">");
  }

  private Map<String, Relation> relations() {
    Map<String, Relation> all = new LinkedHashMap<>(resource.relations().preferred());
    all.values()
        .removeIf(relation -> !relation.isOpenTo(Audience.ADMIN) || !relation.isPublished());
    return all;
  }

  private String relation(Relation relation) {
    String kind =
        switch (relation.kind()) {
          case MANY_TO_MANY -> "links";
          case CHILDREN -> "many";
          case CHILD -> "optional";
          case PARENT -> isAlwaysThere(relation) ? "one" : "optional";
        };
    List<String> saves =
        Map.of(Operation.CREATE, "$add", Operation.UPDATE, "$update", Operation.DELETE, "$remove")
            .entrySet()
            .stream()
            .filter(
                one ->
                    new NestedSchemas(relation, Audience.ADMIN).may(one.getKey())
                        && replaced.allows(relation, one.getKey()))
            .map(Map.Entry::getValue)
            .sorted()
            .toList();
    String decided =
        relation.links().size() > 1
            ? ""
            : ", " + TypeScript.literals(relation.first().toFields().stream().map(ApiField::name));
    return "Relation<"
        + TypeScript.literal(relation.target().name())
        + ", "
        + TypeScript.literal(kind)
        + (saves.isEmpty()
            ? ""
            : ", "
                + TypeScript.literals(
                    Stream.concat(when(!relation.target().key().isEmpty(), "$set"), saves.stream()))
                + decided)
        + ">";
  }

  /** A parent that a rule or a policy hides is null too. */
  private boolean isAlwaysThere(Relation parent) {
    ResourceAccess access = parent.target().access();
    return parent.isMandatory()
        && parent.isEnforced()
        && Stream.concat(audiences(), access.audiences())
            .filter(
                audience ->
                    resource.access().allows(Operation.READ, audience)
                        && access.allows(Operation.READ, audience))
            .allMatch(
                audience ->
                    access.permit(Operation.READ, audience).all()
                        && !access.isUnderPolicies(audience));
  }

  private String body(Operation operation) {
    Set<ApiField> writable =
        audiences()
            .filter(audience -> resource.access().allows(operation, audience))
            .flatMap(audience -> BodySchemas.of(resource, operation, audience).fields().stream())
            .collect(Collectors.toSet());
    boolean adds =
        operation == Operation.UPDATE && !resource.table().view() && resource.hasUniqueKey();
    BodySchemas body =
        new BodySchemas(resource, resource.fields().stream().filter(writable::contains).toList());
    return object(
        body.fields(),
        field -> written(field, operation == Operation.UPDATE || !body.isRequired(field), adds));
  }

  private static String inAnyOrder(List<String> names) {
    String any = TypeScript.literals(names.stream());
    return "readonly [" + String.join(", ", Collections.nCopies(names.size(), any)) + "]";
  }

  private static String written(ApiField field, boolean optional, boolean adds) {
    boolean nullable = field.checks().nullable() && !field.column().notNull();
    String value = SchemaTypes.of(field, true);
    return TypeScript.member(
        field.name(),
        optional,
        TypeScript.union(
            Stream.of(
                    Stream.of(
                        field.codec().isJson() && !nullable ? "NonNullable<" + value + ">" : value),
                    when(adds && field.codec().isNumber(), "Increment"),
                    when(nullable, "null"),
                    when(
                        optional && TypeScript.INHERITED.contains(field.name()),
                        "Inherited<" + TypeScript.literal(field.name()) + ">"))
                .flatMap(types -> types)));
  }
}
