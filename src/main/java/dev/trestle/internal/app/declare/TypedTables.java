package dev.trestle.internal.app.declare;

import dev.trestle.internal.base.json.Converters;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.write.Hooks;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.JavaTypes;
import dev.trestle.internal.store.codegen.Codegen;
import dev.trestle.resource.Resource;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;

/**
 * The tables that Java declares, with their hooks. They bind to the live catalog by name.
 *
 * @param classes of these tables, and of the others in their schemas that the API names
 */
public record TypedTables(Map<TableName, Hooks<?>> tables, List<Table<?>> classes) {
  /** Call it once all is declared. */
  public static TypedTables of(Map<TableName, Hooks<?>> tables, ApiSpec api, String firstSchema) {
    Map<TableName, Table<?>> known = new LinkedHashMap<>();
    tables.forEach((name, hooks) -> known.put(name, hooks.table()));
    tables.values().stream()
        .flatMap(hooks -> Stream.ofNullable(hooks.table().getSchema()))
        .distinct()
        .flatMap(schema -> schema.getTables().stream())
        .forEach(table -> known.putIfAbsent(TableName.of(table), table));
    List<Table<?>> classes = new ArrayList<>();
    known.forEach(
        (name, table) ->
            api.declared(ApiModel.nameOf(name, firstSchema))
                .filter(spec -> spec.onlyColumns == null)
                .ifPresent(
                    spec -> {
                      // A newer version's column has none of this one's rules and hooks yet.
                      spec.onlyColumns =
                          Stream.of(table.fields()).map(Field::getName).collect(Collectors.toSet());
                      classes.add(table);
                    }));
    return new TypedTables(tables, List.copyOf(classes));
  }

  /** One resource that Java declares. */
  public record Declaration<R extends Record>(Table<R> table, Consumer<Resource<R>> body) {
    private DeclaredName inApi(String firstSchema) {
      return new DeclaredName(
          ApiModel.nameOf(TableName.of(table), firstSchema),
          "The Java declaration of " + table.getName());
    }

    /** Call it last, since other rules may clean a value first. */
    public void checkConverted(ApiSpec api, String firstSchema) {
      DeclaredName resource = inApi(firstSchema);
      for (Field<?> column : table.fields()) {
        if (Converters.of(column) != null) {
          api.resource(resource)
              .rules
              .add(
                  new ResourceSpec.FieldRule(
                      new DeclaredName(column.getName(), resource.origin()),
                      ColumnValidation.ofConverter(column)));
        }
      }
    }

    @SuppressWarnings("unchecked")
    public void run(ApiSpec api, String firstSchema, Map<TableName, Hooks<?>> tables) {
      TableName name = TableName.of(table);
      Hooks<R> hooks = (Hooks<R>) tables.computeIfAbsent(name, unused -> new Hooks<>(table));
      body.accept(new TypedResource<>(api.resource(inApi(firstSchema)), hooks));
    }
  }

  public Map<ApiResource, Hooks<?>> hooks(ApiModel model) {
    Map<ApiResource, Hooks<?>> hooks = new HashMap<>();
    tables.forEach(
        (name, ofTable) ->
            model.resourceOf(name).ifPresent(resource -> hooks.put(resource, ofTable)));
    return Map.copyOf(hooks);
  }

  /** Stops the start if a declared table's generated class differs from the database. */
  public void requireCurrent(Catalog catalog) {
    requireCurrent(catalog, table -> true);
  }

  /** Whether all the classes were generated from migrations with this fingerprint. */
  public boolean areGeneratedFrom(String fingerprint) {
    return classes.stream().allMatch(table -> Codegen.isGeneratedFrom(table, fingerprint));
  }

  /** The same for some of the tables. */
  public void requireCurrent(Catalog catalog, Predicate<Table<?>> among) {
    List<String> differences = new ArrayList<>();
    for (Table<?> table : classes.stream().filter(among).toList()) {
      TableName name = TableName.of(table);
      TableInfo live = catalog.tables().get(name);
      if (live == null) {
        differences.add(name + " is not in the database, or not in DATABASE_SCHEMAS");
      } else {
        compare(table, live, differences);
      }
    }
    if (!differences.isEmpty()) {
      throw new StartupException(
          "The generated classes do not match the database:\n  "
              + String.join("\n  ", differences)
              + "\nMigrate the database, or build again to generate them anew.");
    }
  }

  private static void compare(Table<?> generated, TableInfo live, List<String> differences) {
    for (Field<?> field : generated.fields()) {
      if (live.column(field.getName()).isEmpty()) {
        differences.add(
            live.name() + "." + field.getName() + " is in the class, but not in the database");
      }
    }
    for (Column column : live.columns()) {
      Field<?> field = generated.field(column.name());
      String name = live.name() + "." + column.name();
      PgType type = field == null ? null : JavaTypes.of(Converters.storedType(field)).orElse(null);
      if (field == null
          && column.notNull()
          && !column.hasDefault()
          && !column.isComputed()
          && !live.view()) {
        differences.add(
            name + " is in the database, but not in the class, and an insert cannot leave it out");
      } else if (field != null && type != null && !agrees(type, column.type())) {
        Object declared = Objects.requireNonNullElse(column.type().labels(), column.type().name());
        Object java =
            type.labels() == null ? Converters.storedType(field).getSimpleName() : type.labels();
        differences.add(
            "%s is %s in the database, but %s in the class".formatted(name, declared, java));
      }
    }
  }

  /**
   * A Java type agrees with a column if both have the same codec. A String can hold any type that
   * has none.
   */
  private static boolean agrees(PgType java, PgType column) {
    if (java.element() != null && column.element() != null) {
      // PostgreSQL does not tell int[][] from int[].
      return agrees(java.element(), java.element().element() == null ? column.element() : column);
    }
    Codec codec = Codecs.of(column, false);
    return (codec.isVerbatim() || column.is("money"))
        ? Codecs.of(java).isText() || !codec.isText()
        : Codecs.of(java, false).schema().equals(codec.schema());
  }
}
