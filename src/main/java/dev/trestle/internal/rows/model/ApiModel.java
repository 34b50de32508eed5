package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** Every resource and function, by its name in the API. */
public record ApiModel(
    Map<String, ApiResource> resources,
    Map<String, List<ApiFunction>> functions,
    Catalog catalog,
    String firstSchema,
    boolean bigNumbersAsStrings,
    Faults faults) {
  private static final Set<String> BOOKKEEPING =
      Set.of(
          "flyway_schema_history",
          "schema_migrations",
          "ar_internal_metadata",
          "_prisma_migrations",
          "__drizzle_migrations",
          "goose_db_version",
          "__diesel_schema_migrations",
          "_sqlx_migrations",
          "databasechangelog",
          "databasechangeloglock",
          "alembic_version",
          "django_migrations",
          "knex_migrations",
          "knex_migrations_lock",
          "SequelizeMeta",
          "__EFMigrationsHistory",
          "gorp_migrations",
          "pgmigrations",
          "kysely_migration",
          "kysely_migration_lock",
          "typeorm_metadata",
          "atlas_schema_revisions",
          "mikro_orm_migrations");

  /**
   * Whatever the declarations name that the catalog lacks is added to their faults.
   *
   * @param unservedToo for moving data, which must reach the tables that are not served
   */
  public static ApiModel build(
      Catalog catalog, ApiSpec api, String firstSchema, int maxLimit, boolean unservedToo) {
    Faults faults = api.faults;
    if (api.rowSecurity != null) {
      api.rowSecurity.requireSafe(catalog);
    }
    Map<String, TableInfo> tables = new LinkedHashMap<>();
    for (TableInfo table : catalog.tables().values()) {
      if (table.partitionOf() == null
          && !catalog
              .tables()
              .containsKey(new TableName(table.name().schema(), "trestle_history"))) {
        tables.putIfAbsent(nameOf(table.name(), firstSchema), table);
      }
    }
    faults.each(
        api.resources().values(),
        spec -> spec.table.requireAmong("table or view", tables.keySet()));
    Map<String, ApiResource> resources = new LinkedHashMap<>();
    Map<ApiResource, ApiResource.Links> links = new HashMap<>();
    Declared declared = new Declared(catalog, api, firstSchema);
    tables.forEach(
        (name, table) -> {
          ResourceSpec spec = api.resources().get(name);
          if (spec == null
              ? (unservedToo || !api.onlyListed) && !BOOKKEEPING.contains(table.name().name())
              : unservedToo || !spec.excluded) {
            resources.put(name, resource(declared.exposures(table), api, maxLimit, links));
          }
        });
    Functions functions = new Functions(api, resources, catalog, firstSchema, maxLimit);
    links.putAll(link(resources, catalog, functions, api));
    for (ApiResource resource : resources.values()) {
      new AccessCheck(resource).run(faults);

      faults.each(
          Stream.ofNullable(resource.spec().searchConfig).toList(),
          name -> name.requireAmong("text search configuration", catalog.server().searchConfigs()));
    }
    return new ApiModel(
        Collections.unmodifiableMap(resources),
        functions.served(),
        catalog,
        firstSchema,
        api.bigNumbersAsStrings,
        faults);
  }

  private static Map<ApiResource, ApiResource.Links> link(
      Map<String, ApiResource> resources, Catalog catalog, Functions functions, ApiSpec api) {
    Paths paths =
        new Paths(
            new Relations(resources, catalog, api.databaseNaming).find(api.faults), api.faults);
    Map<ApiResource, ApiResource.Links> links = new HashMap<>();
    for (ApiResource resource : resources.values()) {
      RelationNames names = paths.relationsOf(resource);
      List<ApiField> computed = new ArrayList<>();
      api.faults.attempt(() -> computed.addAll(functions.computedFields(resource, names)));
      DerivedFields derived =
          new DerivedFields(computed, names, resource.spec().marks, api.databaseNaming);
      links.put(resource, paths.resolve(resource, derived));
    }
    return links;
  }

  /** A resource with no relations. */
  public static ApiResource standalone(
      TableInfo table, ResourceSpec spec, ApiSpec api, int maxLimit) {
    Map<ApiResource, ApiResource.Links> links = new HashMap<>();
    ApiResource resource = resource(new Exposures(table, spec), api, maxLimit, links);
    links.put(resource, new Paths(Map.of(), api.faults).resolve(resource, DerivedFields.NONE));
    api.faults.raise();
    return resource;
  }

  private static ApiResource resource(
      Exposures exposures, ApiSpec api, int maxLimit, Map<ApiResource, ApiResource.Links> links) {
    return new ApiResource(
        exposures, new Fields(exposures, api).build(), api.prefix, maxLimit, links::get);
  }

  /** Each relation with what is declared about it, served or not, since views take its marks. */
  private record Declared(
      Catalog catalog,
      ApiSpec api,
      String firstSchema,
      Map<TableName, Exposures> made,
      Map<TableName, List<TableInfo>> children) {
    Declared(Catalog catalog, ApiSpec api, String firstSchema) {
      this(catalog, api, firstSchema, new ConcurrentHashMap<>(), new HashMap<>());
      for (TableInfo child : catalog.tables().values()) {
        for (TableName parent : child.ancestors()) {
          children.computeIfAbsent(parent, none -> new ArrayList<>()).add(child);
        }
      }
    }

    Exposures exposures(TableInfo table) {
      String name = nameOf(table.name(), firstSchema);
      return made.computeIfAbsent(
          table.name(),
          unused ->
              new Exposures(
                  table,
                  Objects.requireNonNullElseGet(
                      api.resources().get(name),
                      () -> new ResourceSpec(new DeclaredName(name, ""))),
                  new TableGrants(
                      api.rowSecurity,
                      catalog.roles().privileges().getOrDefault(table.name(), Map.of())),
                  other -> catalog.table(other).map(this::exposures),
                  () ->
                      children.getOrDefault(table.name(), List.of()).stream()
                          .map(this::exposures)));
    }
  }

  public Optional<ApiResource> resourceOf(TableName table) {
    return resourceOf(resources, table);
  }

  static Optional<ApiResource> resourceOf(Map<String, ApiResource> resources, TableName table) {
    return Stream.of(table.name(), table.toString())
        .map(resources::get)
        .filter(resource -> resource != null && resource.table().name().equals(table))
        .findFirst();
  }

  /** The fields of served tables that a view's field shows as they are. */
  public Stream<ApiField> shownBy(ApiField field) {
    return field.shownColumns().stream()
        .flatMap(
            place ->
                resourceOf(place.table()).stream()
                    .flatMap(table -> Stream.ofNullable(table.column(place.column()))));
  }

  /** Each use of {@code {$caller: NAME}}. */
  public List<DeclaredName> callerNames() {
    return resources.values().stream()
        .flatMap(
            resource ->
                Stream.concat(
                    resource.access().grants().flatMap(Grant::callerNames),
                    resource.spec().callerDefaults.values().stream()))
        .toList();
  }

  public String nameOf(TableName table) {
    return resourceOf(table).map(ApiResource::name).orElse(table.toString());
  }

  public static String nameOf(TableName table, String firstSchema) {
    return table.schema().equals(firstSchema) ? table.name() : table.toString();
  }
}
