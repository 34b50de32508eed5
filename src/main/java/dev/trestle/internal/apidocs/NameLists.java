package dev.trestle.internal.apidocs;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.server.openapi.Components;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The parameters that list names, each with the names that it takes. */
record NameLists(ApiResource resource, Audience audience) {
  /** Paths through a relation are listed only if they keep a list within this size. */
  private static final int MOST = 200;

  String sort(Components components) {
    return parameter(
        components,
        "sort",
        "A leading - sorts downwards.",
        () ->
            within(
                upAndDown(Stream.concat(sortable(resource), counts())),
                upAndDown(paths(relation -> !relation.isToMany(), this::sortable))));
  }

  String fields(Components components) {
    return parameter(
        components,
        "fields",
        "The only fields to return.",
        () ->
            within(
                Stream.of(shown(resource), relations(resource), counts()).flatMap(names -> names),
                paths(relation -> true, this::shown)));
  }

  String include(Components components) {
    return parameter(
        components,
        "include",
        "Relations to embed.",
        () -> within(relations(resource), paths(relation -> true, this::relations)));
  }

  private String parameter(
      Components components, String name, String description, Supplier<List<String>> names) {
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
    List<String> all = Stream.concat(near.stream(), further).limit(MOST + 1L).toList();
    return all.size() > MOST ? near : all;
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
        .filter(field -> field.isOpenTo(audience) && field.uses().sortable())
        .map(ApiField::name);
  }

  private Stream<String> shown(ApiResource of) {
    return all(of).filter(field -> field.isShownTo(audience)).map(ApiField::name);
  }

  private static Stream<ApiField> all(ApiResource of) {
    return Stream.concat(of.fields().stream(), of.derived().computed().stream());
  }

  private Stream<String> relations(ApiResource of) {
    return open(of).map(Map.Entry::getKey);
  }

  private Stream<Map.Entry<String, Relation>> open(ApiResource of) {
    return new Visibility(of, audience).relations().entrySet().stream();
  }
}
