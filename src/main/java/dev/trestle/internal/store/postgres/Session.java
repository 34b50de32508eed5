package dev.trestle.internal.store.postgres;

import dev.trestle.internal.base.text.Names;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What statements need of their session, whatever the server's, the database's or the role's
 * defaults are. A direct connection is put right once. Behind a pooler, a session's settings would
 * be lost to us and leak to others, so each transaction makes its own.
 *
 * @param searchPath what the URL asks for, if a pooler has refused to pass it on
 * @param settings those that differ from the defaults
 * @param isolation the level at which a transaction starts unless it asks for another
 * @param declaredIsolation the database's own default, on which users' transactions may rely
 * @param hostRole null unless the session is another program's, and must not be reset. It is then
 *     the role that the session has, or {@code none}
 */
public record Session(
    boolean pooled,
    @Nullable String searchPath,
    List<String> settings,
    String isolation,
    String declaredIsolation,
    @Nullable String hostRole) {
  /** Locks, and checks made under them, count on each statement seeing what has been committed. */
  private static final String READ_COMMITTED = "read committed";

  public static final Session READY =
      new Session(false, null, List.of(), READ_COMMITTED, READ_COMMITTED, null);

  /**
   * A pooler tracks the time zone for each client, so it may be set. For a user named trestle, the
   * default search path would put Trestle's own schema before the project's.
   */
  static final String START =
      """
      set time zone 'UTC';
      select where case when current_user = 'trestle' then
        pg_catalog.set_config('search_path', pg_catalog.replace(pg_catalog.current_setting('search_path'), '"$user", ', ''), false) is null end
      """;

  /** A rollback undoes all that a function can do to a session, but this. */
  private static final String UNLOCK = "select where pg_catalog.pg_advisory_unlock_all() is null";

  /** The driver's own statements must stay. */
  private static final String DEALLOCATE =
      "do $$ declare one text; begin for one in select name from pg_catalog.pg_prepared_statements where from_sql"
          + " loop execute pg_catalog.format('deallocate %I', one); end loop; end $$";

  private static final String NOTHING = "select where false";

  private record Need(String setting, String suitable, String value) {}

  private static final List<Need> NEEDS =
      List.of(
          new Need("extra_float_digits", "[123]", "1"),
          new Need("intervalstyle", "postgres", "postgres"),
          new Need("array_nulls", "on", "on"),
          new Need("standard_conforming_strings", "on", "on"));

  private static final String SURVEY =
      Stream.concat(Stream.of("default_transaction_isolation"), NEEDS.stream().map(Need::setting))
          .map(setting -> "pg_catalog.current_setting('" + setting + "')")
          .collect(Collectors.joining(", ", "select ", ""));

  static Session prepare(
      Statement statement, boolean pooled, @Nullable String searchPath, boolean readOnly)
      throws SQLException {
    List<String> changes = new ArrayList<>();
    if (readOnly) {
      changes.add((pooled ? "" : "default_") + "transaction_read_only = on");
    }
    if (searchPath != null && !isOnPathAlone(statement, searchPath)) {
      changes.add(searchPath(searchPath));
    }
    String isolation;
    try (ResultSet found = statement.executeQuery(SURVEY)) {
      found.next();
      isolation = found.getString(1);
      for (int i = 0; i < NEEDS.size(); i++) {
        Need need = NEEDS.get(i);
        if (!found.getString(i + 2).matches(need.suitable)) {
          changes.add(need.setting + " = " + need.value);
        }
      }
    }
    if (pooled) {
      return new Session(true, searchPath, List.copyOf(changes), isolation, isolation, null);
    }
    if (!isolation.equals(READ_COMMITTED)) {
      changes.add("default_transaction_isolation = '" + READ_COMMITTED + "'");
    }
    for (String change : changes) {
      statement.execute("set " + change);
    }
    return new Session(false, searchPath, List.copyOf(changes), READ_COMMITTED, isolation, null);
  }

  /**
   * As behind a pooler, each transaction makes the settings that it needs. Asking changes nothing.
   */
  public static Session ofHost(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      Session found = prepare(statement, true, null, false);
      try (ResultSet row =
          statement.executeQuery(
              "select pg_catalog.current_setting('timezone'), pg_catalog.current_setting('role')")) {
        row.next();
        List<String> settings = new ArrayList<>(found.settings);
        if (!row.getString(1).matches("(Etc/)?(UTC|GMT)")) {
          settings.add("timezone = 'UTC'");
        }
        return new Session(
            true, null, List.copyOf(settings), found.isolation, found.isolation, row.getString(2));
      }
    }
  }

  /** Releases what a rollback leaves of a function's work. */
  public String unlock() {
    return hostRole == null ? UNLOCK : NOTHING;
  }

  /** Undoes what a script may have left in the session, and leaves the server's own defaults. */
  public String reset(boolean inTransaction) {
    return "reset session authorization; reset role; reset all; set datestyle = iso; close all; discard temp; "
        + START
        + (searchPath == null
            ? ""
            : "; set " + (inTransaction ? "local " : "") + searchPath(searchPath));
  }

  /**
   * Ends a transaction's work so that the session is as it was prepared, whatever a function has
   * left in it. It stands before the commit, since a pooler then lends the session to others.
   * Deferred triggers run first. None of this SQL returns a row.
   */
  public String restore() {
    if (hostRole != null) {
      return NOTHING;
    }
    return Stream.concat(
            Stream.of(
                "set constraints all immediate",
                reset(pooled),
                "unlisten *",
                "discard sequences",
                DEALLOCATE,
                UNLOCK),
            settings.stream().filter(setting -> !pooled).map(setting -> "set " + setting))
        .collect(Collectors.joining("; "));
  }

  private static String searchPath(String schemas) {
    return Stream.of(schemas.split(","))
        .map(schema -> Names.quote(schema.strip().replace("\"", "")))
        .collect(Collectors.joining(", ", "search_path = ", ""));
  }

  private static boolean isOnPathAlone(Statement statement, String schemas) throws SQLException {
    try (ResultSet path =
        statement.executeQuery(
            "select pg_catalog.array_to_string(pg_catalog.current_schemas(false), ',')")) {
      return path.next() && path.getString(1).equals(schemas);
    }
  }

  /** What a transaction must run first, which is mostly nothing. */
  public List<String> preamble(boolean usersOwn) {
    String wanted = usersOwn ? declaredIsolation : READ_COMMITTED;
    List<String> locals = pooled ? settings : List.of();
    if (wanted.equals(isolation) && locals.isEmpty()) {
      return List.of();
    }
    return Stream.concat(
            Stream.of("set transaction isolation level " + wanted),
            locals.stream().map(setting -> "set local " + setting))
        .toList();
  }
}
