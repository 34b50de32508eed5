package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.PlainSql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A table in Flyway's format that records which migrations were applied. */
record History(String schema, String table) {
  static History own(OwnSql own) {
    return new History(own.schema(), "trestle_history");
  }

  static History ofProjectIn(OwnSql own) {
    return new History(own.schema(), "project_history");
  }

  /** One applied migration. A baseline that Flyway wrote stands for every version up to its own. */
  record Entry(
      @Nullable Version version, String description, String file, String type, int checksum) {
    String id() {
      return Migration.idOf(version, description);
    }

    boolean isBaseline() {
      return type.endsWith("BASELINE");
    }
  }

  /**
   * A project that comes from Flyway keeps its history. Others have theirs out of their schema's
   * way.
   */
  static History ofProject(Connection connection, OwnSql own) throws SQLException {
    History project = ofProjectIn(own);
    History flyway =
        new History(
            Objects.requireNonNullElse(connection.getSchema(), "public"), "flyway_schema_history");
    return project.read(connection).isEmpty() && !flyway.read(connection).isEmpty()
        ? flyway
        : project;
  }

  /** The latest entry of each migration, in the order of applying. */
  List<Entry> read(Connection connection) throws SQLException {
    if (!exists(connection)) {
      return List.of();
    }
    Map<String, Entry> entries = new LinkedHashMap<>();
    String sql =
        "select version, description, script, type, checksum from "
            + this
            + " where success and type <> 'SCHEMA' order by installed_rank";
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      while (rows.next()) {
        String version = rows.getString(1);
        Entry entry =
            new Entry(
                version == null ? null : Version.parse(version),
                rows.getString(2),
                rows.getString(3),
                rows.getString(4),
                rows.getInt(5));
        entries.remove(entry.id());
        if (!entry.type.equals("DELETE")) {
          entries.put(entry.id(), entry);
        }
      }
    }
    return List.copyOf(entries.values());
  }

  void create(Connection connection) throws SQLException {
    if (!exists(connection)) {
      PlainSql.execute(
          connection,
          new OwnSql(schema)
              .apply(TextFiles.bundled("/dev/trestle/internal/store/migrate/history.sql"))
              .formatted(this));
    }
  }

  /** Whether another node has applied it meanwhile. */
  boolean has(Connection connection, Migration migration) throws SQLException {
    return read(connection).stream()
        .anyMatch(
            entry ->
                entry.id().equals(migration.id()) && entry.checksum == migration.up().checksum());
  }

  void add(Connection connection, Migration migration, Duration took) throws SQLException {
    String sql =
        "insert into "
            + this
            + " (installed_rank, version, description, type, script, checksum, installed_by, execution_time, success)"
            + " select coalesce(max(installed_rank), 0) + 1, ?, left(?, 200), 'SQL', ?, ?, session_user, ?, true from "
            + this;
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setString(1, migration.version() == null ? null : migration.id());
      statement.setString(2, migration.description());
      statement.setString(3, migration.up().file());
      statement.setInt(4, migration.up().checksum());
      statement.setInt(5, (int) Math.min(Integer.MAX_VALUE, took.toMillis()));
      statement.execute();
    }
  }

  void forget(Connection connection, Entry entry) throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement("delete from " + this + " where script = ?")) {
      statement.setString(1, entry.file);
      statement.execute();
    }
  }

  /**
   * Flyway records a failure outside a transaction, and would refuse to go on. Here the mended file
   * just runs again.
   */
  void forgetFailures(Connection connection) throws SQLException {
    PlainSql.execute(connection, "delete from " + this + " where not success");
  }

  private boolean exists(Connection connection) throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement(
            "select from pg_catalog.pg_tables where schemaname = ? and tablename = ?")) {
      statement.setString(1, schema);
      statement.setString(2, table);
      try (ResultSet rows = statement.executeQuery()) {
        return rows.next();
      }
    }
  }

  @Override
  public String toString() {
    return Names.quote(schema) + "." + Names.quote(table);
  }
}
