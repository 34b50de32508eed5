package dev.trestle.internal.rows.live;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.text.DeclaredName;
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
              requireLoggable(resource, resource.liveDeclaration(), "be live");
              dependencies(resource);
            });
  }

  /** The tables in which any change may alter which of its rows a caller sees. */
  public List<TableName> dependencies(ApiResource resource) {
    return resource.dependsOn().stream().map(this::table).toList();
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

  /** Empty where no policy of the table holds this kind of caller of the resource. */
  public Optional<ReadPolicy> policy(TableName table, ApiResource resource, Audience audience) {
    String role =
        Objects.requireNonNullElse(resource.access().databaseGrants().roleOf(audience), "");
    return Optional.ofNullable(model.catalog().policies().getOrDefault(table, Map.of()).get(role));
  }

  /** Stops the start, since nobody knows which tables the view reads. */
  public static void requireDependencies(ApiResource live, ApiResource view) {
    if (live.dependsOn().isEmpty()) {
      throw live.liveDeclaration()
          .fault(
              "a rule of "
                  + live
                  + " passes through the view "
                  + view
                  + ", whose changes no trigger sees. Name the tables that it reads, as in live: {dependsOn: [TABLE]}.");
    }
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
