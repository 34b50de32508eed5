package dev.trestle.internal.feature;

import dev.trestle.config.Config;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.rows.model.ApiSpec;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The entry class of a feature. Each application has instances of its own, and calls them in the
 * order of these methods.
 */
public interface Feature {
  /** Its picocli commands. Their parent is a {@link CommandHost}. */
  default List<Class<?>> commands() {
    return List.of();
  }

  /** Its keys in {@code db/api.yaml}, each with its reader. */
  default Map<String, Consumer<Yaml>> yaml() {
    return Map.of();
  }

  default List<SettingGroup> settings() {
    return List.of();
  }

  /** Checks its settings, and adds to what YAML and Java have declared. Nothing is open yet. */
  default void declare(ApiSpec api, Config config) {}

  /** Adds its services, health checks and routes. The database is migrated by now. */
  default void install(Installation app) {}
}
