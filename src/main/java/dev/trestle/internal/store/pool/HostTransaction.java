package dev.trestle.internal.store.pool;

import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.postgres.PlainSql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs work in a transaction of the host's, and leaves its role and settings as they were. */
record HostTransaction(Pools pools, Watchdog watchdog, Transactions transactions) {
  private static final Logger LOG = LoggerFactory.getLogger(HostTransaction.class);

  /** Gives the SQL that puts these settings back. */
  private static final String SAVE =
      "select 'select ' || string_agg(format('pg_catalog.set_config(%L, %L, true)', name,"
          + " coalesce(pg_catalog.current_setting(name, true), '')), ', ') from unnest(?::text[]) name";

  /**
   * The id of the innermost savepoint, which counts as committed only if the host has not rolled
   * back to one before it. A lock shows it without its epoch.
   */
  private static final String SAVEPOINT_ID =
      "select max(top + ((transactionid::text::int8 - top) & 4294967295))"
          + " from pg_catalog.pg_locks, (select pg_catalog.pg_current_xact_id()::text::int8) own (top)"
          + " where locktype = 'transactionid' and granted and pid = pg_catalog.pg_backend_pid()";

  /**
   * Those of the tables that the transaction has written. Foreign keys need no caller, and stay
   * deferred.
   */
  private static final String DEFERRED_TRIGGERS =
      "select coalesce(string_agg(distinct format('%s.%I', connamespace::regnamespace, conname), ', '), '')"
          + " from pg_catalog.pg_constraint where contype = 't' and condeferred and conrelid in"
          + " (select relation from pg_catalog.pg_locks where pid = pg_catalog.pg_backend_pid() and mode = 'RowExclusiveLock')";

  /**
   * Nobody tells Trestle of the commit. So {@code later} gets what waits for it, to be run once the
   * transaction should have ended.
   */
  <T> T run(Connection connection, Supplier<T> work, Consumer<Runnable> later) throws SQLException {
    Transaction own = transactions.current();
    if (own != null
        && own.connection()
            .unwrap(PGConnection.class)
            .equals(connection.unwrap(PGConnection.class))) {
      return work.get();
    }
    if (own != null || connection.getAutoCommit()) {
      throw new IllegalArgumentException(
          own == null
              ? "That DSLContext is in no transaction. Pass the one that transaction(...) hands to its block."
              : "This thread is in a transaction of Trestle's, so it cannot join another. Use rows(table).");
    }
    Transaction joined = new Transaction(pools, watchdog, connection);
    List<String> settings = joined.session.settings();
    List<String> names =
        Stream.concat(
                Stream.of("role", "request.jwt.claims"),
                settings.stream().map(setting -> setting.split(" ", 2)[0]))
            .toList();
    String restore = text(connection, SAVE, Literals.arrayOf(names, ','));
    return transactions.within(
        joined,
        () ->
            transactions.use(
                same -> {
                  for (String setting : settings) {
                    PlainSql.execute(connection, "set local " + setting);
                  }
                  T result = work.get();
                  if (joined.hasWriter()) {
                    runDeferredTriggers(joined);
                  }
                  PlainSql.execute(connection, restore);
                  if (joined.waitsForCommit() || !joined.afterEnd.isEmpty()) {
                    String id = joined.waitsForCommit() ? text(connection, SAVEPOINT_ID) : null;
                    later.accept(() -> finish(joined, id));
                  }
                  return result;
                }));
  }

  /** At the host's commit, they would run with the host's role and no claims. */
  private static void runDeferredTriggers(Transaction joined) throws SQLException {
    String names = text(joined.connection(), DEFERRED_TRIGGERS);
    if (!names.isEmpty()) {
      joined.runDeferred(names);
      PlainSql.execute(joined.connection(), "set constraints " + names + " deferred");
    }
  }

  private void finish(Transaction joined, @Nullable String id) {
    joined.afterEnd.forEach(Runnable::run);
    String status =
        id == null
            ? ""
            : transactions.use(
                connection -> text(connection, "select pg_catalog.pg_xact_status(?::xid8)", id));
    if (status.equals("committed")) {
      joined.committed();
    } else if (status.equals("in progress")) {
      LOG.error(
          "A transaction that rows has joined outlasts its request, so its events are not published");
    }
  }

  private static String text(Connection connection, String sql, String... values)
      throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < values.length; i++) {
        statement.setString(i + 1, values[i]);
      }
      try (ResultSet row = statement.executeQuery()) {
        row.next();
        return row.getString(1);
      }
    }
  }
}
