package dev.trestle.internal.app.project;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.config.Setting;
import dev.trestle.internal.base.text.ProjectFiles;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.RowSecurity;
import dev.trestle.internal.rows.yaml.FunctionsYaml;
import dev.trestle.internal.rows.yaml.ResourceYaml;
import dev.trestle.internal.rows.yaml.RowSecurityYaml;
import dev.trestle.internal.store.migrate.Changelog;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Reads the top level of {@code db/api.yaml}. */
public final class ApiFile {
  private static final String MIGRATIONS = "db/migrations";

  private ApiFile() {}

  /** {@code sections} reads the keys that belong to other parts, such as {@code workers}. */
  static Map<String, Consumer<Yaml>> readers(
      Definition definition, Map<String, Consumer<Yaml>> sections) {
    Path baseDir = definition.baseDir;
    ApiSpec api = definition.api;

    Map<String, Consumer<Yaml>> readers = new HashMap<>(sections);
    Stream.of("title", "version", "description")
        .forEach(key -> readers.put(key, value -> api.info.put(key, value.text())));
    readers.put("contact", value -> contact(value, api.info.withObjectProperty("contact")));
    readers.put(
        "naming",
        value -> api.databaseNaming = value.oneOf("camelCase", "database").equals("database"));
    readers.put(
        "bigNumbers",
        value -> api.bigNumbersAsStrings = value.oneOf("number", "string").equals("string"));
    readers.put("openapi", value -> api.fullOpenApi = isFullOpenApi(value));
    readers.put("expose", value -> api.onlyListed = value.oneOf("all", "listed").equals("listed"));
    readers.put(
        "resources",
        value ->
            value.forEach(
                (table, resource) -> new ResourceYaml(api.resource(table)).read(resource)));
    readers.put("functions", new FunctionsYaml(api)::read);
    readers.put(
        "check",
        value -> value.read(Map.of("accept", list -> api.accepted.addAll(list.mentions()))));
    readers.put("prefix", value -> api.prefix(value.mention()));
    readers.put("schemas", Yaml::mentions);
    readers.put("locale", ApiFile::locale);
    readers.put(
        "migrations",
        value ->
            Optional.of(migrations(value, baseDir, Platform.PLAIN).folder())
                .filter(folder -> !ProjectFiles.isPacked(folder))
                .ifPresent(folder -> definition.privateFolders.put(folder, "the migrations")));
    readers.put("rowSecurity", value -> api.rowSecurity = RowSecurityYaml.read(value).orElse(null));
    return readers;
  }

  static void read(Definition definition, Map<String, Consumer<Yaml>> readers) {
    file(definition.baseDir)
        .flatMap(file -> Yaml.read(ProjectFiles.find(definition.baseDir, file), file))
        .ifPresent(root -> definition.api.faults.attempt(() -> root.read(readers)));
  }

  /** The ICU locale for a new database. */
  public static Optional<String> locale(Path baseDir) {
    return alone(baseDir, "locale").map(ApiFile::locale);
  }

  static Optional<List<String>> schemas(Path baseDir) {
    return alone(baseDir, "schemas")
        .map(
            value -> {
              if (value.items().isEmpty()) {
                throw value.fault("must name at least one schema.");
              }
              return value.items().stream().map(Yaml::text).toList();
            });
  }

  static boolean isSupabase(Path baseDir) {
    return alone(baseDir, "rowSecurity")
        .flatMap(RowSecurityYaml::read)
        .filter(RowSecurity::supabase)
        .isPresent();
  }

  public static MigrationSource migrations(Path baseDir, Platform platform) {
    return alone(baseDir, "migrations")
        .map(value -> migrations(value, baseDir, platform))
        .orElse(
            new MigrationSource(
                ProjectFiles.find(baseDir, MIGRATIONS), Optional.empty(), platform));
  }

  private static MigrationSource migrations(Yaml value, Path baseDir, Platform platform) {
    Map<String, Yaml> parts =
        value.isMap() ? value.parts("path", "placeholders", "contexts") : Map.of("path", value);
    Yaml path = parts.get("path");
    String name = path == null ? MIGRATIONS : path.text();
    Path folder = ProjectFiles.find(baseDir, name);
    if (path != null && !Files.exists(folder)) {
      throw path.fault(
          "names "
              + folder
              + ", which is not a folder or a changelog. Give a path from the folder that holds db.");
    }
    Map<String, String> values = new TreeMap<>();
    Optional<Yaml> placeholders = Optional.ofNullable(parts.get("placeholders"));
    placeholders.ifPresent(map -> map.forEach((key, text) -> values.put(key.name(), text.text())));
    Yaml contexts = parts.get("contexts");
    if (Files.isRegularFile(folder)) {
      Changelog changelog =
          Changelog.at(
              folder,
              name,
              values,
              contexts == null ? List.of() : contexts.items().stream().map(Yaml::text).toList());
      return new MigrationSource(
          Objects.requireNonNull(folder.getParent()),
          Optional.empty(),
          platform,
          Optional.of(changelog));
    }
    if (contexts != null) {
      throw contexts.fault("is for a Liquibase changelog, and path names a folder.");
    }
    return new MigrationSource(folder, placeholders.map(map -> values), platform);
  }

  /**
   * No other key is looked at, since the commands that need this one must work while the rest is
   * broken.
   */
  private static Optional<Yaml> alone(Path baseDir, String name) {
    List<Yaml> found = new ArrayList<>();
    file(baseDir)
        .filter(file -> TextFiles.read(ProjectFiles.find(baseDir, file)).contains(name))
        .flatMap(file -> Yaml.read(ProjectFiles.find(baseDir, file), file))
        .ifPresent(
            root ->
                root.forEach(
                    (key, value) -> {
                      if (key.name().equals(name)) {
                        found.add(value);
                      }
                    }));
    return found.stream().findFirst();
  }

  private static boolean isFullOpenApi(Yaml value) {
    if (value.text().equalsIgnoreCase("compatible")) {
      throw value.fault(
          "cannot be compatible any more, since those types were untrue. Remove the line, and"
              + " generate your clients again. In production, each caller is then shown only what they"
              + " may use. To show everything to anybody, write openapi: full.");
    }
    return value.oneOf("exact", "full").equals("full");
  }

  private static String locale(Yaml value) {
    return value.as(
        name ->
            Setting.string(name)
                .check(ApiFile::isLocale, "an ICU locale, such as und, de or sv-SE"));
  }

  private static boolean isLocale(String name) {
    String language = name.split("[-_@]", 2)[0].toLowerCase(Locale.ROOT);
    return name.matches("[\\w@=;-]+")
        && (language.matches("root|[a-z]{3}")
            || List.of(Locale.getISOLanguages()).contains(language));
  }

  private static Optional<String> file(Path baseDir) {
    List<String> files =
        Stream.of("db/api.yaml", "db/api.yml")
            .filter(name -> Files.exists(ProjectFiles.find(baseDir, name)))
            .toList();
    if (files.size() > 1) {
      throw new StartupException("Both db/api.yaml and db/api.yml exist. Keep one.");
    }
    return files.stream().findFirst();
  }

  private static void contact(Yaml value, ObjectNode contact) {
    if (value.isMap()) {
      value.parts("name", "email", "url").forEach((key, part) -> contact.put(key, part.text()));
    } else {
      contact.put(
          value.text().contains("://")
              ? "url"
              : value.text().matches("\\S+@\\S+") ? "email" : "name",
          value.text());
    }
  }
}
