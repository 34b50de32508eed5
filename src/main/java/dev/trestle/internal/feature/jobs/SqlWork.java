package dev.trestle.internal.feature.jobs;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.RowSink;
import dev.trestle.worker.Job;
import java.sql.Connection;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/**
 * A worker's SQL, in one transaction. Its result is the last statement's: rows, or how many it
 * changed.
 */
record SqlWork(String sql) implements Job.Handler {
  private static final int MAX_ROWS = 100;

  /** A row takes many times its bytes on its way into the history. */
  private static final int COPIES = 16;

  /**
   * Keeps the first rows of the last statement. The statement itself runs to its end, since it may
   * have effects.
   */
  private static final class FirstRows implements RowSink {
    private final Allowance allowance;
    private List<byte[][]> rows = new ArrayList<>();
    private long bytes;
    private boolean tooLarge;
    private boolean ended;

    FirstRows(Allowance allowance) {
      this.allowance = allowance;
    }

    @Override
    public boolean expect(int length) {
      startAnew();
      if (rows.size() == MAX_ROWS || tooLarge) {
        return false;
      }
      bytes += length;
      tooLarge = bytes * COPIES > MemoryBudget.LIMIT;
      allowance.growTo(tooLarge ? 0 : bytes * COPIES);
      return !tooLarge;
    }

    @Override
    public void row(byte[][] cells) {
      rows.add(cells);
    }

    @Override
    public void completed() {
      startAnew();
      ended = true;
    }

    private void startAnew() {
      if (ended) {
        rows = new ArrayList<>();
        bytes = 0;
        tooLarge = false;
        ended = false;
      }
    }
  }

  @Override
  public void run(Job job) {
    Database database = job.service(Database.class);
    try (Allowance allowance = Allowance.open()) {
      FirstRows kept = new FirstRows(allowance);
      job.result(database.inOwnSession(connection -> run(database, connection, kept)));
    }
  }

  private JsonNode run(Database database, Connection connection, FirstRows kept)
      throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      boolean hasRows = database.watched(sql, statement, kept, running -> running.execute(sql));
      ResultSetMetaData columns = null;
      long affected = -1;
      for (;
          hasRows || statement.getLargeUpdateCount() >= 0;
          hasRows = statement.getMoreResults(Statement.KEEP_CURRENT_RESULT)) {
        columns = hasRows ? statement.getResultSet().getMetaData() : null;
        affected = statement.getLargeUpdateCount();
      }
      if (columns == null) {
        return affected < 0 ? Json.object() : Json.object().put("affected", affected);
      }

      ObjectNode result = Json.object().set("rows", json(kept.rows, columns));
      return kept.tooLarge ? result.put("rowsTruncated", true) : result;
    }
  }

  private static ArrayNode json(List<byte[][]> rows, ResultSetMetaData columns)
      throws SQLException {
    ArrayNode json = Json.array();
    for (byte[][] cells : rows) {
      ObjectNode row = json.addObject();
      for (int i = 1; i <= columns.getColumnCount(); i++) {
        byte[] text = cells[i - 1];
        row.set(
            columns.getColumnLabel(i),
            text == null
                ? null
                : Codecs.of(type(columns.getColumnTypeName(i)), false)
                    .toJson(new String(text, UTF_8)));
      }
    }
    return json;
  }

  /** PostgreSQL names an array's type after its item's, with an underscore before it. */
  private static PgType type(String name) {
    return name.startsWith("_") ? PgType.builtIn(name.substring(1)).array() : PgType.builtIn(name);
  }
}
