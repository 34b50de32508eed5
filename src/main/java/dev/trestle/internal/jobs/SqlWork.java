package dev.trestle.internal.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.codec.Codecs;
import dev.trestle.internal.database.Database;
import dev.trestle.internal.json.Json;
import dev.trestle.internal.schema.PgType;
import dev.trestle.worker.Job;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;

/**
 * A worker's SQL, in one transaction. Its result is the last statement's: rows, or how many it
 * changed.
 */
record SqlWork(String sql) implements Job.Handler {
  private static final int MAX_ROWS = 100;

  @Override
  public void run(Job job) {
    Database database = job.service(Database.class);
    job.result(
        database.atomically(
            () ->
                database.use(
                    connection -> {
                      try (Statement statement = connection.createStatement()) {
                        statement.setEscapeProcessing(false);

                        return database.watched(
                            sql, statement, running -> lastResult(running, running.execute(sql)));
                      }
                    })));
  }

  private static JsonNode lastResult(Statement statement, boolean firstHasRows)
      throws SQLException {
    JsonNode result = Json.object();
    for (boolean rows = firstHasRows;
        rows || statement.getLargeUpdateCount() >= 0;
        rows = statement.getMoreResults()) {
      result =
          rows
              ? Json.object().set("rows", rows(statement.getResultSet()))
              : Json.object().put("affected", statement.getLargeUpdateCount());
    }
    return result;
  }

  private static ArrayNode rows(ResultSet result) throws SQLException {
    ArrayNode rows = Json.array();
    ResultSetMetaData columns = result.getMetaData();
    while (rows.size() < MAX_ROWS && result.next()) {
      ObjectNode row = rows.addObject();
      for (int i = 1; i <= columns.getColumnCount(); i++) {
        String text = result.getString(i);
        row.set(
            columns.getColumnLabel(i),
            text == null
                ? null
                : Codecs.of(type(columns.getColumnTypeName(i)), false).toJson(text));
      }
    }
    return rows;
  }

  /** PostgreSQL names an array's type after its item's, with an underscore before it. */
  private static PgType type(String name) {
    return name.startsWith("_")
        ? new PgType(
            "pg_catalog",
            name,
            false,
            null,
            PgType.builtIn(name.substring(1)),
            name.equals("_box") ? ';' : ',',
            null)
        : PgType.builtIn(name);
  }
}
