package dev.trestle.internal.app.project;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.config.Config;
import dev.trestle.config.ConfigException;
import dev.trestle.config.ConfigLoader;
import dev.trestle.config.Environment;
import dev.trestle.config.SettingGroup;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.app.Features;
import dev.trestle.internal.app.declare.TypedTables;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.Settings;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.ProjectDatabase;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.write.Hooks;
import dev.trestle.internal.server.guard.Secrets;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** A project folder, read and checked. Nothing has been created or started yet. */
public record Project(
    Declarations declared,
    Config config,
    Definition definition,
    List<String> modules,
    TypedTables typed,
    List<String> schemas)
    implements ProjectDatabase {
  private static final String USUAL_FOLDERS =
      "prisma/migrations supabase/migrations migrations drizzle src/main/resources/db/migration"
          + " db/migration db/migrate database/migrations sql/migrations conf/evolutions/default";

  /** Reads {@code db/api.yaml} and its modules first, since they add settings. */
  public static Project load(Declarations declared, Consumer<Config> whenSettled) {
    ConfigLoader loader = declared.loader();
    Definition definition = declared.definition(baseDir(loader));
    List<String> modules =
        read(declared, definition, declared::loadModule).stream().map(DeclaredName::name).toList();
    definition.api.faults.raise();
    Config config =
        loader.load(
            Stream.concat(declared.settings().stream(), Stream.of(definition.variables.group()))
                .toList());
    refuseMisspelt(loader, declared.settings(), config);
    definition.variables.resolve(config);
    // Before a module's declarations run, since jOOQ logs at its first use.
    whenSettled.accept(config);
    Project project = declare(declared, config, definition, modules);
    definition.api.faults.raise();
    return project;
  }

  /**
   * Reads the files again, with the settings and the modules of the start. Its faults are left for
   * the model to add to.
   */
  public Project reread() {
    Definition next = declared.definition(baseDir());
    Faults faults = next.api.faults;
    List<DeclaredName> named = read(declared, next, module -> {});
    if (faults.isEmpty() && !named.stream().map(DeclaredName::name).toList().equals(modules)) {
      faults.add(
          new StartupException(
              (named.isEmpty() ? "db/api.yaml" : named.get(0).origin())
                  + ": the list of modules has changed, which needs a restart."));
    }
    try {
      next.variables.resolve(declared.loader().load(List.of(next.variables.group())));
    } catch (ConfigException e) {
      faults.add(new StartupException(String.valueOf(e.getMessage()), e));
    }
    return declare(declared, config, next, modules);
  }

  /** Returns the modules that the file names. */
  private static List<DeclaredName> read(
      Declarations declared, Definition definition, Consumer<DeclaredName> load) {
    List<DeclaredName> modules = new ArrayList<>();
    Map<String, Consumer<Yaml>> sections = new HashMap<>();
    sections.put("modules", names -> names.mentions().forEach(load.andThen(modules::add)));
    declared.features().forEach(feature -> sections.putAll(feature.yaml(definition)));
    Map<String, Consumer<Yaml>> readers = ApiFile.readers(definition, sections);
    if (definition.enabled.contains(BuiltIn.API_YAML)) {
      ApiFile.read(definition, readers);
    }
    Lazy<String> firstSchema =
        new Lazy<>(
            () ->
                schemas(declared, declared.loader().load(DatabaseSettings.SCHEMAS), definition)
                    .get(0));
    definition.api.faults.each(
        declared.options(),
        option ->
            Objects.requireNonNull(readers.get(option.getKey()))
                .accept(Yaml.declared(option.getKey(), withNames(option.getValue(), firstSchema))));
    return modules;
  }

  /** A table goes by its name in the API. */
  private static Object withNames(Object value, Supplier<String> firstSchema) {
    if (value instanceof Map<?, ?> members) {
      Map<Object, @Nullable Object> named = new LinkedHashMap<>(members);
      named.replaceAll((key, member) -> member == null ? null : withNames(member, firstSchema));
      return named;
    }
    if (value instanceof List<?> items) {
      return items.stream()
          .map(item -> item == null ? null : withNames(item, firstSchema))
          .toList();
    }
    return value instanceof Table<?> table
        ? ApiModel.nameOf(TableName.of(table), firstSchema.get())
        : value;
  }

  private static List<String> schemas(Declarations declared, Config config, Definition definition) {
    return !definition.guest || config.isSet(DatabaseSettings.SCHEMAS)
        ? schemas(config, definition.baseDir)
        : Optional.of(definition.baseDir)
            .filter(unused -> definition.enabled.contains(BuiltIn.API_YAML))
            .flatMap(ApiFile::schemas)
            .orElseGet(declared::schemas);
  }

  private static Project declare(
      Declarations declared, Config config, Definition definition, List<String> modules) {
    ApiSpec api = definition.api;
    Path baseDir = definition.baseDir;
    List<String> schemas = schemas(declared, config, definition);
    Map<TableName, Hooks<?>> hooks = declared.declareIn(api, schemas.get(0));
    definition.privateFolders.put(baseDir.resolve("db"), "db");
    definition.privateFolders.put(baseDir.resolve(config.get(AppSettings.DATA_DIR)), "DATA_DIR");
    api.faults.each(declared.features(), feature -> feature.declare(definition, config));
    api.info.putIfAbsent("title", TextNode.valueOf(config.get(AppSettings.NAME)));
    api.info.putIfAbsent("version", TextNode.valueOf(Settings.build("version")));
    return new Project(
        declared, config, definition, modules, TypedTables.of(hooks, api, schemas.get(0)), schemas);
  }

  public ApiSpec api() {
    return definition.api;
  }

  public Path baseDir() {
    return definition.baseDir;
  }

  /** {@code DATABASE_SCHEMAS} if it is set, and else what {@code db/api.yaml} says. */
  public static List<String> schemas(Config config, Path baseDir) {
    List<String> setting = config.get(DatabaseSettings.SCHEMAS);
    return config.isSet(DatabaseSettings.SCHEMAS)
        ? setting
        : ApiFile.schemas(baseDir).orElse(setting);
  }

  /** For commands that need no more than the database, and must work while the rest is broken. */
  public static Project loadDatabaseOnly(Declarations declared) {
    ConfigLoader loader = loader(declared.environment());
    List<SettingGroup> groups = List.of(AppSettings.GROUP, DatabaseSettings.GROUP);
    Config config = loader.load(groups);
    refuseMisspelt(loader, groups, config);
    return new Project(
        declared,
        config,
        new Definition(baseDir(loader)),
        List.of(),
        new TypedTables(Map.of(), List.of()),
        List.of());
  }

  @Override
  public void migrating(Consumer<Migrator> work) {
    try (DatabaseServer server = DatabaseServer.open(this);
        Migrator migrator = server.migrator(platform())) {
      work.accept(migrator);
    }
  }

  @Override
  public MigrationSource migrations() {
    return ApiFile.migrations(baseDir(), platform());
  }

  public static MigrationSource migrations(ConfigLoader loader) {
    Path baseDir = baseDir(loader);
    Config config = loader.load(DatabaseSettings.EXTENSIONS_DIR);
    return ApiFile.migrations(baseDir, platform(baseDir, config));
  }

  public Platform platform() {
    return platform(baseDir(), config);
  }

  private static Platform platform(Path baseDir, Config config) {
    return new Platform(
        ApiFile.isSupabase(baseDir),
        config
            .get(DatabaseSettings.EXTENSIONS_DIR)
            .map(folder -> baseDir.resolve(folder).normalize()));
  }

  /**
   * For a project with no folder of migrations: a sentence that offers one where other tools keep
   * theirs, or nothing.
   */
  public String migrationsElsewhere() {
    String offer =
        " To use the migrations in %1$s, write this line in db/api.yaml: migrations: %1$s";
    return Stream.of(USUAL_FOLDERS.split(" "))
        .filter(name -> Files.isDirectory(baseDir().resolve(name)))
        .filter(name -> !Files.isDirectory(migrations().folder()))
        .findFirst()
        .map(offer::formatted)
        .orElse("");
  }

  public Optional<String> locale() {
    return ApiFile.locale(baseDir());
  }

  @Override
  public DataDir dataDir() {
    return new DataDir(
        baseDir().resolve(declared.dataDir().orElse(config.get(AppSettings.DATA_DIR))).normalize());
  }

  public Secrets secrets() {
    return new Secrets(config, dataDir());
  }

  public boolean migratesOnStart() {
    return config.get(DatabaseSettings.MIGRATE) && Files.isDirectory(migrations().folder());
  }

  public boolean isEmbedded() {
    return config.get(DatabaseSettings.URL).isEmpty();
  }

  public static ConfigLoader loader(Environment environment) {
    Path file = baseDir(Config.loader().environment(environment).noFile()).resolve(".env");
    return Config.loader().environment(environment).file(file);
  }

  public static Path baseDir(ConfigLoader loader) {
    Path folder =
        loader.load(AppSettings.BASE_DIR).get(AppSettings.BASE_DIR).toAbsolutePath().normalize();
    if (!Files.isDirectory(folder)) {
      throw new StartupException(
          "BASE_DIR " + folder + " is not a folder. Point it at the one that holds db/migrations.");
    }
    return folder;
  }

  /**
   * Refuses a name in {@code .env} that is nearly that of a setting in {@code groups}, since the
   * default would apply in its place unnoticed. Other programs may share the file, so other unknown
   * names pass.
   */
  private static void refuseMisspelt(
      ConfigLoader loader, List<SettingGroup> groups, Config config) {
    List<String> settings = Features.variables(groups.stream());
    List<String> own = new ArrayList<>(config.get(AppSettings.OWN_VARIABLES));
    Set<String> known = new HashSet<>(settings);
    known.addAll(own);
    known.addAll(Features.variables());
    config.entries().forEach(entry -> known.add(entry.variable()));
    StringBuilder faults = new StringBuilder();
    for (String name : loader.namesInFile()) {
      if (!known.contains(name)) {
        Names.meant(name, settings)
            .ifPresent(
                meant -> {
                  faults.append(name + " in .env is not a setting. Did you mean " + meant + "?\n");
                  own.add(name);
                });
      }
    }
    if (!faults.isEmpty()) {
      throw new StartupException(
          faults
              + "Correct the name. To keep a variable of your own, write in .env: OWN_VARIABLES="
              + String.join(",", own));
    }
  }
}
