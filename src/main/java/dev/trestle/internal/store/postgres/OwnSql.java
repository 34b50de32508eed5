package dev.trestle.internal.store.postgres;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.DatabaseSettings;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Trestle's own SQL is written for the schema {@code trestle}, as its released migrations are. This
 * puts {@code TRESTLE_SCHEMA} in that place.
 */
public record OwnSql(String schema) {
  public static final OwnSql DEFAULT = new OwnSql("trestle");

  /** Before a table's name, as a text, in a list of names, and where the schema is made. */
  private static final Pattern NAME =
      Pattern.compile(
          "(?<![\\w.\"$])trestle(?=\\.[a-z\"])|(?<=')trestle(?=')|(?<=\\|)trestle(?=[|$])|(?<=create schema )trestle");

  public static OwnSql of(Config config) {
    return new OwnSql(config.get(DatabaseSettings.OWN_SCHEMA));
  }

  /** The own schema of each application in the database. */
  public static List<OwnSql> allIn(PlainSql database) {
    return database
        .texts("select schemaname from pg_catalog.pg_tables where tablename = 'trestle_history'")
        .stream()
        .map(OwnSql::new)
        .toList();
  }

  public String apply(String sql) {
    return equals(DEFAULT) ? sql : NAME.matcher(sql).replaceAll(schema);
  }

  /**
   * What tells this application's names from another's. It is empty for the default, whose names
   * are stored already.
   */
  public String mark() {
    return equals(DEFAULT) ? "" : " " + schema;
  }
}
