package dev.trestle.internal.feature;

import dev.trestle.config.Config;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.yaml.Yaml;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The entry class of a feature. Each application has instances of its own, and calls them in the
 * order of these methods. A reload calls {@link #yaml} and {@link #declare} again.
 */
public interface Feature {
  /** Its picocli commands. Their parent is a {@link CommandHost}. */
  default List<Class<?>> commands() {
    return List.of();
  }

  /** Its commands under {@code db}. Their root is a {@link CommandHost}. */
  default List<Class<?>> databaseCommands() {
    return List.of();
  }

  /** Its keys in {@code db/api.yaml}, each with its reader. */
  default Map<String, Consumer<Yaml>> yaml(Definition definition) {
    return Map.of();
  }

  default List<SettingGroup> settings() {
    return List.of();
  }

  /** Checks its settings, and adds to what YAML and Java have declared. It opens nothing. */
  default void declare(Definition definition, Config config) {}

  /** Adds its services, health checks and routes. The database is migrated by now. */
  default void install(Installation app) {}
}
