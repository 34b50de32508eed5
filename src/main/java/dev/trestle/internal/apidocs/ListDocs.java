package dev.trestle.internal.apidocs;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Operator;
import dev.trestle.internal.rows.query.Page;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Describes the parameters and the answer of a list. */
public record ListDocs(ApiResource resource, Components components) {
  /** A generator for Java makes an argument of each parameter, and a method can have 255. */
  private static final int MOST_FILTERS = 200;

  /** Paths through a relation are listed only if they keep a list of names within this size. */
  private static final int MOST_NAMES = 200;

  /** Adds the parameters and the answer of a list. */
  public OperationBuilder page(OperationBuilder operation) {
    limit(operation);
    Stream.of("skip", "page", "cursor", "count").forEach(operation::shared);
    operation.shared(sort());
    return selecting(filtering(operation))
        .response(200, "A page of rows.", new RowSchemas(resource).page(components))
        .problem(400, "A parameter is invalid.");
  }

  public OperationBuilder limit(OperationBuilder operation) {
    return operation.parameter(
        "query",
        "limit",
        "Rows in a page.",
        JsonSchemas.type("integer")
            .put("minimum", 1)
            .put("maximum", resource.maxLimit())
            .put("default", Math.min(Page.DEFAULT_LIMIT, resource.maxLimit())));
  }

  public OperationBuilder filtering(OperationBuilder operation) {
    operation.shared("q").shared(filter(components)).shared("qMode");
    return equalities(operation, List.of());
  }

  /** Writes the shared parameter, from which the studio learns the operators, and names it. */
  public static String filter(Components components) {
    return components.parameter("filter", ListDocs::describeFilter);
  }

  private static ObjectNode describeFilter() {
    String description =
        "JSON, such as {\"id\":{\"$gte\":4}}. Operators: $"
            + String.join(" $", Operator.NAMES)
            + " $some $none $every $and $or $not.";
    ObjectNode parameter =
        Json.object()
            .put("name", "filter")
            .put("in", "query")
            .put("description", description)
            .set("schema", JsonSchemas.type("string"));
    for (Operator operator : Operator.values()) {
      parameter
          .withArrayProperty("x-operators")
          .addObject()
          .put("name", "$" + operator.word())
          .put("label", operator.label())
          .put("family", Names.camel(operator.family().name()));
    }
    return parameter;
  }

  /** Adds a filter for each field whose name is not {@code taken} by a parameter of the route. */
  public OperationBuilder equalities(OperationBuilder operation, Collection<String> taken) {
    for (ApiField field : filterable()) {
      if (!taken.contains(field.name())) {
        String text = "Rows with this value. Operators follow a dot, as in " + field + ".ne";
        operation.parameter("query", field.name(), text, operand(field));
      }
    }
    return operation;
  }

  /** Adds the operators that suit each field, as in {@code length.gte}. */
  public OperationBuilder operators(OperationBuilder operation) {
    List<ApiField> fields = filterable();
    int room = MOST_FILTERS - fields.size();
    for (ApiField field : fields) {
      List<Operator> operators =
          Stream.of(Operator.values())
              .filter(operator -> operator.hasParameterFor(field))
              .sorted(Comparator.comparing(Operator::family))
              .toList();
      room -= operators.size();
      for (Operator operator : room < 0 ? List.<Operator>of() : operators) {
        ObjectNode schema =
            switch (operator.family()) {
              case PRESENCE -> JsonSchemas.type("boolean");
              case LIST, CONTAINMENT, PATTERN -> JsonSchemas.type("string");
              case EQUALITY, ORDER -> operand(field);
            };
        ObjectNode parameter =
            Json.object()
                .put("name", field + "." + operator.word())
                .put("in", "query")
                .set("schema", schema);
        operation.parameter(
            operator.family() == Operator.Family.LIST
                ? parameter.put("description", "Values, joined by commas.")
                : parameter);
      }
    }
    return operation;
  }

  /** Adds nothing for a caller who may only write. */
  public OperationBuilder selecting(OperationBuilder operation) {
    Visibility visibility = new Visibility(resource, components.audience());
    if (visibility.may(Operation.READ)) {
      operation.shared(fields());
    }
    return visibility.relations().isEmpty() ? operation : operation.shared(include());
  }

  private List<ApiField> filterable() {
    return resource.fields().stream()
        .filter(
            field ->
                field.type().ordered() && field.type().element() == null && !field.codec().isJson())
        .filter(
            field ->
                !ListQuery.PARAMETERS.contains(field.name())
                    && !field.name().matches("format|all|qMode"))
        .filter(field -> field.isOpenTo(components.audience()) && field.uses().filterable())
        .toList();
  }

  private static ObjectNode operand(ApiField field) {
    return field.codec().schema().without("examples");
  }

  private String sort() {
    return nameList(
        "sort",
        "A leading - sorts downwards.",
        () ->
            within(
                upAndDown(Stream.concat(sortable(resource), counts())),
                upAndDown(paths(relation -> !relation.isToMany(), this::sortable))));
  }

  private String fields() {
    return nameList(
        "fields",
        "The only fields to return.",
        () ->
            within(
                Stream.of(shown(resource), relations(resource), counts()).flatMap(names -> names),
                paths(relation -> true, this::shown)));
  }

  private String include() {
    return nameList(
        "include",
        "Relations to embed.",
        () -> within(relations(resource), paths(relation -> true, this::relations)));
  }

  /** Writes a shared parameter that lists names, with the names that it takes. */
  private String nameList(String name, String description, Supplier<List<String>> names) {
    return components.parameter(
        name + new RowSchemas(resource).name(components) + "List",
        () -> {
          ObjectNode item = JsonSchemas.type("string");
          names.get().stream()
              .filter(one -> !one.contains(","))
              .forEach(one -> item.withArrayProperty("enum").add(one));
          return Json.object()
              .put("name", name)
              .put("in", "query")
              .put("description", description)
              .set("schema", JsonSchemas.arrayOf(item));
        });
  }

  private static List<String> within(Stream<String> own, Stream<String> further) {
    List<String> near = own.toList();
    List<String> all = Stream.concat(near.stream(), further).limit(MOST_NAMES + 1L).toList();
    return all.size() > MOST_NAMES ? near : all;
  }

  private Stream<String> paths(
      Predicate<Relation> through, Function<ApiResource, Stream<String>> ends) {
    return open(resource)
        .filter(named -> through.test(named.getValue()))
        .flatMap(
            named -> ends.apply(named.getValue().target()).map(end -> named.getKey() + "." + end));
  }

  private Stream<String> counts() {
    return open(resource)
        .filter(named -> named.getValue().isToMany())
        .map(named -> named.getKey() + ":count");
  }

  private static Stream<String> upAndDown(Stream<String> names) {
    return names.flatMap(name -> Stream.of(name, "-" + name));
  }

  private Stream<String> sortable(ApiResource of) {
    return all(of)
        .filter(field -> field.isOpenTo(components.audience()) && field.uses().sortable())
        .map(ApiField::name);
  }

  private Stream<String> shown(ApiResource of) {
    return all(of).filter(field -> field.isShownTo(components.audience())).map(ApiField::name);
  }

  private static Stream<ApiField> all(ApiResource of) {
    return Stream.concat(of.fields().stream(), of.derived().computed().stream());
  }

  private Stream<String> relations(ApiResource of) {
    return open(of).map(Map.Entry::getKey);
  }

  private Stream<Map.Entry<String, Relation>> open(ApiResource of) {
    return new Visibility(of, components.audience()).relations().entrySet().stream();
  }
}
