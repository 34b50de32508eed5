package dev.trestle.internal.feature.functions;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.apidocs.ListDocs;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.Examples;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.openapi.OperationDoc;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.stream.Stream;

/** Describes the routes of the functions of one name. */
record FunctionDocs(List<ApiFunction> overloads) {
  /** A function that writes still runs for a caller who may not read its result. */
  static OperationDoc ofPost(List<ApiFunction> all) {
    return of(all, (one, audience) -> one.mayWrite() || shows(one, audience), FunctionDocs::post);
  }

  static OperationDoc ofGet(List<ApiFunction> all) {
    return of(
        all, (one, audience) -> !one.isProcedure() && shows(one, audience), FunctionDocs::get);
  }

  /** Describes the overloads that the audience may call. */
  private static OperationDoc of(
      List<ApiFunction> all,
      BiPredicate<ApiFunction, Audience> usable,
      BiFunction<FunctionDocs, Components, OperationBuilder> route) {
    Function<Audience, List<ApiFunction>> open =
        audience ->
            all.stream().filter(one -> one.admits(audience) && usable.test(one, audience)).toList();
    OperationDoc doc =
        components -> route.apply(new FunctionDocs(open.apply(components.audience())), components);
    return doc.onlyFor(audience -> !open.apply(audience).isEmpty());
  }

  private static boolean shows(ApiFunction function, Audience audience) {
    return function.result().access().allows(Operation.READ, audience);
  }

  private OperationBuilder get(Components components) {
    Map<String, ApiField> arguments = new LinkedHashMap<>();
    overloads.forEach(
        one ->
            one.arguments().forEach(argument -> arguments.putIfAbsent(argument.name(), argument)));
    OperationBuilder operation = operation(components, "get", "Read from ", arguments.keySet());
    arguments.forEach(
        (name, argument) -> {
          ObjectNode schema = RowSchemas.value(argument, true);
          boolean json = argument.type().element() != null || argument.codec().isJson();
          operation.parameter(
              Json.object()
                  .put("name", name)
                  .put("in", "query")
                  .put("description", json ? "An argument, as JSON." : "An argument.")
                  .put(
                      "required",
                      overloads.stream().allMatch(one -> one.requiredNames().contains(name)))
                  .set("schema", json ? JsonSchemas.type("string") : schema));
        });
    return operation.problem(405, "The function writes, and takes only POST.");
  }

  private OperationBuilder post(Components components) {
    ObjectNode example = Json.object();
    ApiFunction first = overloads.get(0);
    first.arguments().stream()
        .filter(argument -> first.requiredNames().contains(argument.name()))
        .forEach(
            argument ->
                example.set(
                    argument.name(),
                    Examples.of(RowSchemas.value(argument, true), argument.name())));
    return operation(components, "call", "Call ", Set.of())
        .shared("idempotencyKey")
        .body(either(overloads.stream().map(FunctionDocs::arguments).toList()), example);
  }

  private OperationBuilder operation(
      Components components, String verb, String summary, Set<String> taken) {
    ApiFunction first = overloads.get(0);
    OperationBuilder operation =
        new OperationBuilder(
                components,
                verb + Names.pascal(first.name()),
                summary + first.name(),
                List.of("functions"))
            .description(first.routine().comment())
            .problem(400, "An argument is invalid, or the function refuses it.");
    List<ApiFunction> shown =
        overloads.stream().filter(one -> shows(one, components.audience())).toList();
    shown.stream()
        .flatMap(one -> parameters(one, verb.equals("get"), components))
        .distinct()
        .filter(name -> !taken.contains(name))
        .forEach(operation::shared);
    if (!taken.contains("limit")) {
      shown.stream()
          .filter(one -> one.answer() == ApiFunction.Answer.ROWS)
          .findFirst()
          .ifPresent(set -> new ListDocs(set.result(), components).limit(operation));
    }
    List<JsonNode> answers =
        shown.stream()
            .filter(one -> one.answer() != ApiFunction.Answer.NOTHING)
            .map(one -> answer(one, components))
            .toList();
    if (answers.size() < overloads.size()
        || overloads.stream().anyMatch(one -> one.mayWrite() && one.returnsServedRows())) {
      operation.response(204, "It has run, and has nothing to show.");
    }
    return answers.isEmpty() ? operation : operation.response(200, "Its result.", either(answers));
  }

  private static Stream<String> parameters(
      ApiFunction function, boolean reading, Components components) {
    boolean set = function.answer() == ApiFunction.Answer.ROWS;
    return Stream.of(
            set
                ? List.of("skip", "page", "cursor", "count", "sort", "q", "qMode")
                : List.<String>of(),
            set ? List.of(ListDocs.filter(components)) : List.<String>of(),
            set && reading ? List.of("format") : List.<String>of(),
            set || (function.answer() == ApiFunction.Answer.ROW && !function.isProcedure())
                ? List.of("fields")
                : List.<String>of(),
            function.returnsServedRows() ? List.of("include") : List.<String>of())
        .flatMap(List::stream);
  }

  private static JsonNode arguments(ApiFunction function) {
    ObjectNode schema = JsonSchemas.type("object");
    for (ApiField argument : function.arguments()) {
      JsonNode value = JsonSchemas.nullable(RowSchemas.value(argument, true));
      schema.withObjectProperty("properties").set(argument.name(), value);
    }
    function.requiredNames().forEach(name -> schema.withArrayProperty("required").add(name));
    return schema;
  }

  private static JsonNode answer(ApiFunction function, Components components) {
    RowSchemas schemas = new RowSchemas(function.result());
    return function.answer() == ApiFunction.Answer.ROWS
        ? schemas.page(components)
        : schemas.row(components);
  }

  private static JsonNode either(List<JsonNode> schemas) {
    return schemas.size() == 1
        ? schemas.get(0)
        : Json.object().set("anyOf", Json.array().addAll(schemas));
  }
}
