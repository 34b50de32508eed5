package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.Routine;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** Finds the functions that are served, as routes and as computed fields. */
final class Functions {
  private static final Pattern PSEUDO_TYPE =
      Pattern.compile("any.*|_?record|_?cstring|internal|(event_)?trigger|\\w+_handler");

  private final ApiSpec api;
  private final Map<String, ApiResource> resources;
  private final Map<String, List<Routine>> routines = new LinkedHashMap<>();
  private final int maxLimit;

  Functions(
      ApiSpec api,
      Map<String, ApiResource> resources,
      Catalog catalog,
      String firstSchema,
      int maxLimit) {
    this.api = api;
    this.resources = resources;
    this.maxLimit = maxLimit;
    for (Routine routine : catalog.routines()) {
      String name = ApiModel.nameOf(routine.name(), firstSchema);
      routines.computeIfAbsent(name, unused -> new ArrayList<>()).add(routine);
    }
  }

  /** By name, with their overloads. */
  Map<String, List<ApiFunction>> served() {
    Map<String, List<ApiFunction>> served = new LinkedHashMap<>();
    api.faults.each(api.functions, spec -> served.put(spec.name().name(), listed(spec)));
    DeclaredName granted = api.grantedFunctions;
    if (granted == null) {
      return served;
    }
    if (api.rowSecurity == null) {
      throw granted.fault(
          "functions: granted needs rowSecurity. Set that, or list the functions by name.");
    }
    routines.forEach(
        (name, overloads) -> {
          List<Routine> open =
              overloads.stream()
                  .filter(
                      one ->
                          !one.grantedTo().isEmpty()
                              && !one.ofExtension()
                              && obstacle(one).isEmpty())
                  .toList();
          FunctionSpec spec =
              new FunctionSpec(new DeclaredName(name, granted.origin()), null, List.of());
          List<ApiFunction> all = open.stream().map(routine -> function(spec, routine)).toList();
          List<ApiFunction> alike = alike(all);
          if (!alike.isEmpty()) {
            LoggerFactory.getLogger(Functions.class)
                .warn("These functions are not served, since {}", whyAlike(alike));
          }
          if (alike.size() < all.size()) {
            served.put(name, all.stream().filter(one -> !alike.contains(one)).toList());
          }
        });
    return served;
  }

  private List<ApiFunction> listed(FunctionSpec spec) {
    List<Routine> overloads = named(spec.name());
    for (Routine routine : overloads) {
      Optional<String> reason = obstacle(routine);
      if (reason.isPresent()) {
        throw spec.name()
            .fault(spec.name().name() + " cannot be served, since " + reason.get() + ".");
      }
    }
    List<ApiFunction> all = overloads.stream().map(routine -> function(spec, routine)).toList();
    if (!alike(all).isEmpty()) {
      throw spec.name().fault(whyAlike(alike(all)));
    }
    return all;
  }

  List<ApiField> computedFields(ApiResource resource, RelationNames relations) {
    List<ApiField> fields = new ArrayList<>();
    for (DeclaredName name : resource.spec().computed) {
      Routine routine =
          named(name).stream()
              .filter(one -> computesField(one, resource))
              .findFirst()
              .orElseThrow(
                  () ->
                      name.fault(
                          "a computed field needs a function "
                              + name.name()
                              + "("
                              + resource
                              + ") that returns one value."));
      String field = spelt(routine.name().name());
      if (resource.field(field) != null || relations.all().containsKey(field)) {
        throw name.fault(
            resource
                + " has a column or a relation named "
                + field
                + " already. Rename the function.");
      }
      fields.add(
          ApiField.of(
                  field,
                  Column.ofQuery(routine.name().name(), routine.result(), routine.comment()),
                  api.bigNumbersAsStrings)
              .derivedBy(
                  new ApiField.Derivation.Computed(routine.name()), new ApiField.Uses(true, true)));
    }
    return fields;
  }

  private boolean computesField(Routine routine, ApiResource resource) {
    List<Routine.Parameter> inputs = routine.inputs();
    return routine.kind() != Routine.Kind.PROCEDURE
        && !routine.returnsSet()
        && routine.columns().isEmpty()
        && !routine.result().is("void", "record")
        && obstacle(routine).isEmpty()
        && !inputs.isEmpty()
        && tableOf(inputs.get(0).type()).equals(resource.table().name())
        && inputs.stream().skip(1).allMatch(Routine.Parameter::optional);
  }

  private List<Routine> named(DeclaredName name) {
    name.requireAmong("function", routines.keySet());
    return Objects.requireNonNull(routines.get(name.name()));
  }

  private Optional<String> obstacle(Routine routine) {
    Stream<PgType> result =
        routine.outputs().isEmpty() ? Stream.of(routine.result()) : Stream.empty();
    Optional<String> vague =
        Stream.concat(result, routine.parameters().stream().map(Routine.Parameter::type))
            .filter(
                type ->
                    type.schema().equals("pg_catalog")
                        && PSEUDO_TYPE.matcher(type.name()).matches())
            .findFirst()
            .map(
                type ->
                    "it takes or returns " + type.name() + ", which says nothing of the values");
    return vague.or(
        () ->
            columns(routine).stream()
                .flatMap(
                    column ->
                        resourceOf(
                            Objects.requireNonNullElse(column.type().element(), column.type()))
                            .stream())
                .findFirst()
                .map(
                    table ->
                        "one of its values holds whole rows of "
                            + table
                            + ", past that table's rules. Return setof "
                            + table
                            + ", or single columns"));
  }

  /** The overloads that a call cannot tell apart. */
  private static List<ApiFunction> alike(List<ApiFunction> all) {
    return all.stream()
        .filter(
            one ->
                all.stream()
                    .anyMatch(
                        other ->
                            !other.routine().equals(one.routine())
                                && one.names().containsAll(other.requiredNames())
                                && other.names().containsAll(one.requiredNames())))
        .toList();
  }

  private static String whyAlike(List<ApiFunction> alike) {
    return "the names of their arguments do not tell "
        + alike.stream()
            .map(
                one ->
                    one.routine().inputs().stream()
                        .map(
                            input ->
                                (input.name() + " " + input.cast().replace("pg_catalog.", ""))
                                    .strip())
                        .collect(Collectors.joining(", ", one.name() + "(", ")")))
            .collect(Collectors.joining(" from "))
        + ". Rename an argument, or one of the functions.";
  }

  private ApiFunction function(FunctionSpec spec, Routine routine) {
    List<ApiField> arguments = fields(columns(routine.inputs(), position -> "arg" + position));
    List<Column> columns = columns(routine);
    ApiFunction.Answer answer =
        columns.isEmpty()
            ? ApiFunction.Answer.NOTHING
            : routine.returnsSet()
                ? ApiFunction.Answer.ROWS
                : routine.columns().isEmpty() && routine.outputs().isEmpty()
                    ? ApiFunction.Answer.VALUE
                    : ApiFunction.Answer.ROW;
    // The row type of a table that is not served may hold what its name would keep secret.
    List<ApiField> fields =
        fields(columns).stream()
            .map(
                field ->
                    !routine.columns().isEmpty() && SecretNames.isSecret(field.column())
                        ? field.hidden()
                        : field)
            .toList();
    ApiResource result =
        resourceOf(routine.result())
            .orElseGet(() -> ApiResource.ofResult(spec.name().name(), fields, maxLimit));
    spec.invalidates().forEach(name -> name.requireAmong("resource", resources.keySet()));
    return new ApiFunction(
        spec,
        routine,
        arguments,
        answer,
        result,
        spec.invalidates().stream().map(name -> resources.get(name.name())).toList(),
        api.rowSecurity);
  }

  private static List<Column> columns(Routine routine) {
    List<Routine.Parameter> outputs = routine.outputs();
    if (!routine.columns().isEmpty() || routine.result().is("void")) {
      return routine.columns();
    }
    if (outputs.isEmpty()) {
      return List.of(
          Column.ofQuery(routine.returnsSet() ? "value" : "data", routine.result(), null));
    }
    return columns(outputs, position -> outputs.size() == 1 ? "value" : "column" + position);
  }

  /** A parameter with no name gets one by its position, which starts at 1. */
  private static List<Column> columns(
      List<Routine.Parameter> parameters, IntFunction<String> unnamed) {
    List<Column> columns = new ArrayList<>();
    for (Routine.Parameter parameter : parameters) {
      String name =
          parameter.name().isEmpty() ? unnamed.apply(columns.size() + 1) : parameter.name();
      columns.add(Column.ofQuery(name, parameter.type(), null));
    }
    return columns;
  }

  /** Names that would collide in the API's spelling keep the database's. */
  private List<ApiField> fields(List<Column> columns) {
    List<String> names = columns.stream().map(column -> spelt(column.name())).toList();
    List<ApiField> fields = new ArrayList<>();
    for (Column column : columns) {
      String name = spelt(column.name());
      boolean shared = Collections.frequency(names, name) > 1;
      fields.add(ApiField.of(shared ? column.name() : name, column, api.bigNumbersAsStrings));
    }
    return List.copyOf(fields);
  }

  private String spelt(String name) {
    return api.databaseNaming ? name : Names.camel(name);
  }

  private Optional<ApiResource> resourceOf(PgType type) {
    return ApiModel.resourceOf(resources, tableOf(type));
  }

  private static TableName tableOf(PgType type) {
    return new TableName(type.schema(), type.name());
  }
}
