package dev.trestle.internal.store.pool;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jooq.Configuration;
import org.jooq.ConnectionProvider;
import org.jooq.DSLContext;
import org.jooq.ExecuteListener;
import org.jooq.ExecuteListenerProvider;
import org.jooq.SQLDialect;
import org.jooq.TransactionContext;
import org.jooq.TransactionProvider;
import org.jooq.conf.Settings;
import org.jooq.impl.DefaultConfiguration;
import org.jspecify.annotations.Nullable;

/**
 * Puts jOOQ's statements and transactions under the same rules as generated ones.
 *
 * @param writes null for Trestle's own statements, which report their writes by themselves
 */
record JooqBridge(
    Transactions transactions,
    Watchdog watchdog,
    Pools pools,
    @Nullable Writes writes,
    Map<Connection, Pools.Lease> lent)
    implements ConnectionProvider, TransactionProvider {
  JooqBridge(Transactions transactions, Watchdog watchdog, Pools pools, @Nullable Writes writes) {
    this(
        transactions,
        watchdog,
        pools,
        writes,
        Collections.synchronizedMap(new IdentityHashMap<>()));
  }

  /**
   * Whatever {@code own} sets, the connections, the transactions and the statement limit stay ours.
   */
  DSLContext context(Consumer<Configuration> own) {
    Configuration configuration =
        new DefaultConfiguration()
            .set(SQLDialect.POSTGRES)
            .set(new Settings().withExecuteLogging(false));
    own.accept(configuration);
    return configuration
        .set((ConnectionProvider) this)
        .set((TransactionProvider) this)
        .setAppending((ExecuteListenerProvider) this::listener)
        .dsl();
  }

  @Override
  public Connection acquire() {
    Transaction transaction = transactions.current();
    try {
      Connection connection = transaction == null ? borrow() : transaction.connection();
      return writes == null || !writes.areReported()
          ? connection
          : ObservedConnection.of(
              connection, writes, transaction != null, () -> release(connection));
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  @Override
  public void release(Connection connection) {
    Pools.Lease lease = lent.remove(connection);
    Transaction transaction = transactions.current();
    try {
      if (lease != null) {
        lease.close();
      } else if (transaction == null || !transaction.connection().equals(connection)) {
        connection.close();
      }
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  private Connection borrow() throws SQLException {
    Pools.Lease lease = pools.lease();
    lent.put(lease.connection(), lease);
    return lease.connection();
  }

  @Override
  public void begin(TransactionContext context) {
    transactions.begin(true);
    context.data(JooqBridge.class, true);
  }

  @Override
  public void commit(TransactionContext context) {
    transactions.commit();
  }

  /** jOOQ calls this also when {@link #begin} has failed. */
  @Override
  public void rollback(TransactionContext context) {
    if (context.data(JooqBridge.class) != null) {
      transactions.rollback();
    }
  }

  private ExecuteListener listener() {
    List<Watchdog.Watch> watches = new ArrayList<>(1);
    return ExecuteListener.onExecuteStart(
            run ->
                watches.add(
                    watchdog.watch(String.valueOf(run.sql()), run.statement(), run.connection())))
        .onExecuteEnd(
            run -> {
              watches.forEach(Watchdog.Watch::succeeded);
              watches.forEach(Watchdog.Watch::close);
            })
        .onException(
            run -> {
              watches.forEach(Watchdog.Watch::close);
              if (run.sqlException() != null
                  && ("25006".equals(run.sqlException().getSQLState())
                      || pools.activity().interruption != null)) {
                run.exception(pools.failure(run.sqlException()));
              }
            });
  }
}
