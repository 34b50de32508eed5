package dev.trestle.internal.base.settings;

import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import java.net.URL;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The database and its pool. */
public final class DatabaseSettings {
  public static final Setting<Optional<Secret>> URL = Setting.secret("databaseUrl").optional();
  public static final Setting<Optional<Secret>> DIRECT_URL =
      Setting.secret("databaseDirectUrl").optional();
  public static final Setting<Optional<Boolean>> SSL = Setting.bool("databaseSsl").optional();
  public static final Setting<Integer> POOL_SIZE = Settings.count("databasePoolSize", 10);
  public static final Setting<List<String>> SCHEMAS =
      Setting.string("databaseSchemas")
          .list(",")
          .check(names -> !names.isEmpty(), "schema names, separated by commas")
          .orElse(List.of("public"));
  public static final Setting<String> OWN_SCHEMA =
      Setting.string("trestleSchema")
          .check(
              name -> name.matches("(?!pg_|public$)[a-z_][a-z0-9_]{0,39}"),
              "a name of its own in lower case, such as shop_trestle")
          .orElse("trestle");
  public static final Setting<Duration> STATEMENT_TIMEOUT =
      Settings.time("databaseStatementTimeout", Duration.ofSeconds(30));
  public static final Setting<Duration> CONNECTION_TIMEOUT =
      Settings.time("databaseConnectionTimeout", Duration.ofSeconds(5));
  public static final Setting<Duration> SLOW_STATEMENT =
      Setting.duration("databaseSlowStatement").orElse(Duration.ofSeconds(1));
  public static final Setting<Boolean> MIGRATE = Setting.bool("migrateOnStart").orElse(true);

  public static final Setting<Optional<Duration>> SCHEMA_RELOAD =
      Setting.duration("schemaReload")
          .check(time -> time.toMillis() >= 250, "a duration of at least 250ms, such as 10s")
          .optional();
  public static final Setting<Optional<String>> EXTENSIONS_DIR =
      Setting.string("databaseExtensionsDir").optional();

  /** It sizes the pool of jobs, and belongs to their group. */
  public static final Setting<Integer> JOB_THREADS = Settings.count("jobThreads", 8);

  public static final SettingGroup GROUP =
      SettingGroup.of(
          "database",
          URL,
          DIRECT_URL,
          SSL,
          POOL_SIZE,
          SCHEMAS,
          OWN_SCHEMA,
          STATEMENT_TIMEOUT,
          CONNECTION_TIMEOUT,
          SLOW_STATEMENT,
          MIGRATE,
          SCHEMA_RELOAD,
          EXTENSIONS_DIR);

  private DatabaseSettings() {}
}
