package dev.trestle.internal.store.pool;

import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.Proxies;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Objects;
import java.util.regex.Pattern;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * A connection in the hands of a program's own code, whose writes are reported. Every statement
 * counts as a write to any table, except a query of which PostgreSQL says that it wrote nothing.
 * The text alone cannot tell that, since a query may call a function.
 */
final class ObservedConnection {
  /** One statement that can run in a transaction block, and cannot end it. */
  private static final Pattern QUERY =
      Pattern.compile("(?i)[\\s(]*+(select|with|values|table)\\b[^;]*+;?\\s*");

  private record Unobserved(Connection connection) {}

  private final Connection target;
  private final Connection proxy;
  private final Writes writes;
  private final boolean joined;
  private final AutoCloseable release;
  private boolean unreported;
  private boolean unwrapped;

  private ObservedConnection(
      Connection target, Writes writes, boolean joined, AutoCloseable release) {
    this.target = target;
    this.writes = writes;
    this.joined = joined;
    this.release = release;
    proxy = Proxies.of(Connection.class, target, this::onConnection);
  }

  /**
   * A {@code joined} connection is that of the thread's transaction. {@code release} gives it back.
   */
  static Connection of(Connection target, Writes writes, boolean joined, AutoCloseable release) {
    return new ObservedConnection(target, writes, joined, release).proxy;
  }

  /** For Trestle's own statements on a connection that a program holds. */
  static Connection unobserved(Connection any) throws SQLException {
    return any.isWrapperFor(Unobserved.class) ? any.unwrap(Unobserved.class).connection : any;
  }

  static DataSource from(DataSource pool, Writes writes) {
    return Proxies.of(
        DataSource.class,
        pool,
        (method, argument, call) -> {
          Object result = call.run();
          return writes.areReported() && result instanceof Connection connection
              ? of(connection, writes, false, connection)
              : result;
        });
  }

  private @Nullable Object onConnection(Method method, @Nullable Object argument, Proxies.Call call)
      throws Throwable {
    if (Unobserved.class.equals(argument)) {
      return method.getName().equals("unwrap") ? new Unobserved(target) : true;
    }
    switch (method.getName()) {
      case "createStatement", "prepareStatement", "prepareCall" -> {
        Statement statement = (Statement) Objects.requireNonNull(call.run());
        return observed(
            method.getReturnType(), statement, argument instanceof String sql ? sql : "");
      }
      case "close" -> {
        close();
        return null;
      }
      case "commit", "setAutoCommit" -> {
        return reporting(call);
      }
      default -> {
        // The driver's own interfaces, as for COPY, write where nothing is seen.
        unwrapped |= method.getName().equals("unwrap");
        return call.run();
      }
    }
  }

  private Object observed(Class<?> type, Statement statement, String prepared) {
    return Proxies.of(
        type,
        statement,
        (method, argument, call) -> {
          if (method.getName().startsWith("execute")) {
            // With a fetch size, a query goes on running after this call.
            boolean query =
                statement.getFetchSize() == 0
                    && QUERY.matcher(argument instanceof String sql ? sql : prepared).matches();
            unreported |= !query;
            return reporting(query ? () -> query(call) : call);
          }
          return method.getName().equals("getConnection") ? proxy : call.run();
        });
  }

  private @Nullable Object query(Proxies.Call call) throws Throwable {
    if (joined) {
      Object result = call.run();
      writes.toAnyTableIfWritten();
      return result;
    }
    // Only the transaction that ran the query can be asked about it.
    boolean ownTransaction = target.getAutoCommit() && PlainSql.isIdle(target);
    if (ownTransaction) {
      target.setAutoCommit(false);
    }
    try {
      Object result = call.run();
      boolean earlier = unreported;
      unreported = true;
      unreported = Writes.hasWritten(target, ownTransaction) || earlier;
      return result;
    } finally {
      if (ownTransaction && !target.isClosed()) {
        target.rollback();
        target.setAutoCommit(true);
      }
    }
  }

  private @Nullable Object reporting(Proxies.Call call) throws Throwable {
    try {
      return call.run();
    } finally {
      if ((unreported || unwrapped) && (joined || PlainSql.isIdle(target))) {
        report();
      }
    }
  }

  private void close() throws Exception {
    try {
      release.close();
    } finally {
      if (unreported || unwrapped) {
        report();
      }
    }
  }

  private void report() {
    unreported = false;
    if (joined) {
      writes.toAnyTable();
    } else {
      writes.committedToAnyTable();
    }
  }
}
