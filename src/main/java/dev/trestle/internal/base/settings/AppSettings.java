package dev.trestle.internal.base.settings;

import dev.trestle.config.Config;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The process and its folders. */
public final class AppSettings {
  public static final Setting<String> NAME = Setting.string("appName").orElse("Trestle");
  public static final Setting<String> ENV =
      Setting.oneOf("appEnv", "development", "production", "test").orElse("development");
  public static final Setting<Path> BASE_DIR =
      Setting.custom("baseDir", "a path", text -> Path.of(text)).orElse(Path.of("."));
  public static final Setting<Path> DATA_DIR =
      Setting.custom("dataDir", "a path", text -> Path.of(text)).orElse(Path.of(".trestle"));
  public static final Setting<String> LOG_LEVEL =
      Setting.oneOf("logLevel", "trace", "debug", "info", "warn", "error", "off").orElse("info");
  public static final Setting<Optional<String>> LOG_FORMAT =
      Setting.oneOf("logFormat", "text", "json").optional();
  public static final Setting<Boolean> ACCESS_LOG = Setting.bool("accessLog").orElse(true);
  public static final Setting<Duration> SHUTDOWN_TIMEOUT =
      Setting.duration("shutdownTimeout").orElse(Duration.ofSeconds(30));
  public static final Setting<Duration> SHUTDOWN_DELAY =
      Setting.duration("shutdownDelay").orElse(Duration.ZERO);
  public static final Setting<List<String>> OWN_VARIABLES =
      Setting.string("ownVariables").list(",").orElse(List.of());

  public static final SettingGroup GROUP =
      SettingGroup.of(
          "app",
          NAME,
          ENV,
          BASE_DIR,
          DATA_DIR,
          LOG_LEVEL,
          LOG_FORMAT,
          ACCESS_LOG,
          SHUTDOWN_TIMEOUT,
          SHUTDOWN_DELAY,
          OWN_VARIABLES);

  private AppSettings() {}

  public static boolean isProduction(Config config) {
    return config.get(ENV).equals("production");
  }
}
