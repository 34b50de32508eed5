package dev.trestle.internal.store.pool;

import dev.trestle.internal.base.access.Operation;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/**
 * Tells the response cache of this node's writes. A write is reported when its transaction has
 * ended, however it ended: a commit whose answer was lost may still have happened. While nobody
 * listens, nothing is recorded and no connection is wrapped.
 */
public final class Writes {
  /** Runs on the writer's thread, before the writer goes on. */
  public interface Listener {
    /**
     * The table is named as in a statement. Its triggers and foreign keys may have written more.
     */
    void wrote(String table, Operation operation);

    void wroteAnyTable();
  }

  /** A record, so that the rows of a bulk write make one notice. */
  private record Notice(Listener listener, String table, Operation operation) implements Runnable {
    @Override
    public void run() {
      listener.wrote(table, operation);
    }
  }

  private final Transactions transactions;
  private final Runnable anyTable = this::committedToAnyTable;
  private volatile @Nullable Listener listener;

  Writes(Transactions transactions) {
    this.transactions = transactions;
  }

  public void reportTo(@Nullable Listener next) {
    listener = next;
  }

  public boolean areReported() {
    return listener != null;
  }

  /** For a statement of Trestle's own. Outside a transaction, call it after the statement. */
  public void to(String table, Operation operation) {
    Listener current = listener;
    if (current != null) {
      transactions.afterEnd(new Notice(current, table, operation));
    }
  }

  /** For SQL whose tables are not known. Outside a transaction, call it after the SQL. */
  public void toAnyTable() {
    if (areReported()) {
      transactions.afterEnd(anyTable);
    }
  }

  /** Like {@link #toAnyTable}, but only if the thread's transaction has written anything so far. */
  public void toAnyTableIfWritten() {
    if (areReported()
        && !transactions.runsAfterEnd(anyTable)
        && transactions.use(connection -> hasWritten(connection, false))) {
      toAnyTable();
    }
  }

  /** For a connection that is not in the thread's transaction. */
  void committedToAnyTable() {
    Listener current = listener;
    if (current != null) {
      current.wroteAnyTable();
    }
  }

  /** PostgreSQL gives a transaction an id at its first write, wherever that write is made. */
  static boolean hasWritten(Connection connection, boolean thenCommit) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(
          "select pg_catalog.pg_current_xact_id_if_assigned()" + (thenCommit ? "; commit" : ""));
      try (ResultSet id = statement.getResultSet()) {
        return id.next() && id.getString(1) != null;
      }
    }
  }
}
