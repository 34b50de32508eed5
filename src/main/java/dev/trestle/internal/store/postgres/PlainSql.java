package dev.trestle.internal.store.postgres;

import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/**
 * One connection of a command, with no pool and no limit on time. A refusal ends the command with
 * the server's own words.
 */
public record PlainSql(Connection connection) implements AutoCloseable {
  /** One row, as text. */
  public record Row(List<@Nullable String> cells) {
    /** Empty for a null. */
    public String text(int column) {
      return Objects.requireNonNullElse(cells.get(column), "");
    }

    public @Nullable String orNull(int column) {
      return cells.get(column);
    }

    public boolean flag(int column) {
      return text(column).matches("t|1|YES");
    }

    /** 0 for a null. */
    public long number(int column) {
      return text(column).isEmpty() ? 0 : Long.parseLong(text(column));
    }
  }

  /** Returns how many rows it changed. */
  public long execute(String sql) {
    try {
      return execute(connection, sql);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /** The same, for a caller that handles the refusal itself. */
  public static long execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(sql);
      return statement.getUpdateCount();
    }
  }

  public List<Row> rows(String sql, String... values) {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < values.length; i++) {
        statement.setString(i + 1, values[i]);
      }
      List<Row> rows = new ArrayList<>();
      try (ResultSet found = statement.executeQuery()) {
        while (found.next()) {
          List<@Nullable String> cells = new ArrayList<>();
          for (int i = 1; i <= found.getMetaData().getColumnCount(); i++) {
            cells.add(found.getString(i));
          }
          rows.add(new Row(cells));
        }
      }
      return rows;
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  public Row row(String sql, String... values) {
    return rows(sql, values).get(0);
  }

  /** The first cell of each row. */
  public List<String> texts(String sql, String... values) {
    return rows(sql, values).stream().map(row -> row.text(0)).toList();
  }

  public boolean exists(String query, String... values) {
    return row("select exists (" + query + ")", values).flag(0);
  }

  /** Whether the server has no transaction open on it, as the driver last heard. */
  public static boolean isIdle(Connection connection) throws SQLException {
    return connection.isClosed()
        || connection.unwrap(BaseConnection.class).getTransactionState() == TransactionState.IDLE;
  }

  public static StartupException failure(SQLException cause) {
    ServerErrorMessage error =
        cause instanceof PSQLException server ? server.getServerErrorMessage() : null;
    return new StartupException(
        error == null
            ? String.valueOf(cause.getMessage())
            : Stream.of(error.getMessage(), error.getDetail())
                .filter(Objects::nonNull)
                .collect(Collectors.joining("\n  ")),
        cause);
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw failure(e);
    }
  }
}
