package dev.trestle.internal.rows.live;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.ReadPolicy;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The resources whose changes can be followed, and what their policies mean for that. */
public record LiveResources(ApiModel model) {
  /** Adds a fault for each resource that is declared to be live, and cannot be. */
  public void check() {
    model
        .faults()
        .each(
            all().toList(),
            resource -> {
              requireLoggable(resource, Objects.requireNonNull(resource.spec().live), "be live");
              dependencies(resource);
            });
  }

  /** The tables in which any change may alter which of its rows a caller sees. */
  public List<TableName> dependencies(ApiResource resource) {
    return resource.spec().dependsOn.stream().map(this::table).toList();
  }

  /** Stops the start unless the changes of its rows can be logged, and told apart. */
  public static void requireLoggable(ApiResource resource, DeclaredName where, String purpose) {
    if (resource.table().view()) {
      throw where.fault(
          resource
              + " cannot "
              + purpose
              + ", because it is a view or a foreign table, whose changes no trigger sees."
              + " Use the tables that it reads.");
    }
    if (resource.key().isEmpty()) {
      throw where.fault(
          resource
              + " cannot "
              + purpose
              + ", because it has no key that every reader may see, and each event names its row by that."
              + " Add a primary key, or declare key in db/api.yaml.");
    }
  }

  public Stream<ApiResource> all() {
    return model.resources().values().stream().filter(ApiResource::isLive);
  }

  /** Empty where no policy holds this kind of caller. */
  public Optional<ReadPolicy> policy(ApiResource resource, Audience audience) {
    return policy(resource.table().name(), resource, audience);
  }

  private Optional<ReadPolicy> policy(TableName table, ApiResource resource, Audience audience) {
    String role =
        Objects.requireNonNullElse(resource.access().databaseGrants().roleOf(audience), "");
    return Optional.ofNullable(model.catalog().policies().getOrDefault(table, Map.of()).get(role));
  }

  /** Why the policy cannot be asked about a row that is gone, if it cannot. */
  public static Optional<Finding> obstacle(ApiResource resource, ReadPolicy policy) {
    String problem = "Each change in " + resource + " resets its watches, because its policy ";
    TableName table = resource.table().name();
    if (policy.closedSchema() != null) {
      return Optional.of(
          new Finding(
              Finding.Kind.LIVE_RESET,
              resource,
              problem
                  + "uses the schema "
                  + policy.closedSchema()
                  + ", which the role "
                  + policy.role()
                  + " may not use.",
              "Allow it with: grant usage on schema "
                  + policy.closedSchema()
                  + " to "
                  + policy.role()));
    }
    return !policy.judgesOldRows(table)
        ? Optional.of(
            new Finding(
                Finding.Kind.LIVE_RESET,
                resource,
                problem + "calls a function that reads the table or takes a whole row.",
                "Where you can, hand the function the columns that it needs."))
        : Optional.empty();
  }

  /** Stops the start, since nobody knows which tables the view reads. */
  public static void requireDependencies(ApiResource live, ApiResource view) {
    if (live.spec().dependsOn.isEmpty()) {
      throw Objects.requireNonNull(live.spec().live)
          .fault(
              "a rule of "
                  + live
                  + " passes through the view "
                  + view
                  + ", whose changes no trigger sees. Name the tables that it reads, as in live: {dependsOn: [TABLE]}.");
    }
  }

  public Stream<Finding> warnings() {
    return all()
        .flatMap(
            resource ->
                resource.access().audiences().flatMap(audience -> warnings(resource, audience)))
        .distinct();
  }

  /** A caller who may not read the resource has no watch that could be reset. */
  private Stream<Finding> warnings(ApiResource resource, Audience audience) {
    boolean reads = resource.access().allows(Operation.READ, audience);
    return policy(resource, audience).stream()
        .flatMap(
            policy ->
                Stream.concat(
                    reads ? obstacle(resource, policy).stream() : Stream.empty(),
                    undeclared(resource, policy, audience).stream()));
  }

  /**
   * The policies of the tables that it names decide what it finds, so their functions count too.
   */
  private Optional<Finding> undeclared(ApiResource resource, ReadPolicy first, Audience audience) {
    List<ReadPolicy> policies =
        Stream.concat(
                Stream.of(first),
                first.tables().stream()
                    .flatMap(table -> policy(table, resource, audience).stream()))
            .toList();
    List<String> tables =
        model.catalog().tables().values().stream()
            .filter(table -> !table.view())
            .map(TableInfo::name)
            .filter(
                table ->
                    !table.equals(resource.table().name())
                        && !dependencies(resource).contains(table)
                        && !first.tables().contains(table)
                        && policies.stream().anyMatch(policy -> policy.code().names(table)))
            .map(table -> model.resourceOf(table).map(ApiResource::name).orElse(table.toString()))
            .toList();
    return Finding.about(
        Finding.Kind.LIVE_DEPENDENCY,
        resource,
        tables,
        "A policy of "
            + resource
            + " calls a function that reads %s, and its watches do not hear of changes there.",
        "Add " + tables + " to dependsOn, under live.");
  }

  /** One in a schema that is not served is looked for when its trigger is made. */
  private TableName table(DeclaredName name) {
    String firstSchema = model.firstSchema();
    Map<String, TableInfo> tables =
        model.catalog().tables().values().stream()
            .filter(table -> table.partitionOf() == null)
            .collect(
                Collectors.toMap(
                    table -> ApiModel.nameOf(table.name(), firstSchema),
                    table -> table,
                    (first, second) -> first,
                    LinkedHashMap::new));
    TableInfo known =
        tables.getOrDefault(
            name.name(),
            tables.get(name.name().replaceFirst("^" + Pattern.quote(firstSchema + "."), "")));
    if (known != null && known.view()) {
      throw name.fault(
          name.name()
              + " is a view, whose changes no trigger sees. Name the tables that it reads.");
    }
    String[] parts = name.name().split("\\.", 2);
    if (known == null && parts.length == 1) {
      throw name.unknown("table", tables.keySet());
    }
    return known == null ? new TableName(parts[0], parts[1]) : known.name();
  }
}
