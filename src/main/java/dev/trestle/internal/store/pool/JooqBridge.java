package dev.trestle.internal.store.pool;

import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import org.jooq.ConnectionProvider;
import org.jooq.DSLContext;
import org.jooq.ExecuteListener;
import org.jooq.ExecuteListenerProvider;
import org.jooq.SQLDialect;
import org.jooq.TransactionContext;
import org.jooq.TransactionProvider;
import org.jooq.conf.Settings;
import org.jooq.impl.DefaultConfiguration;

/** Puts jOOQ's statements and transactions under the same rules as generated ones. */
record JooqBridge(Database database) implements ConnectionProvider, TransactionProvider {
  static DSLContext context(Database database) {
    JooqBridge bridge = new JooqBridge(database);
    return new DefaultConfiguration()
        .set(SQLDialect.POSTGRES)
        .set(new Settings().withExecuteLogging(false))
        .set((ConnectionProvider) bridge)
        .set((TransactionProvider) bridge)
        .set((ExecuteListenerProvider) bridge::listener)
        .dsl();
  }

  @Override
  public Connection acquire() {
    return database.acquire();
  }

  @Override
  public void release(Connection connection) {
    database.release(connection);
  }

  @Override
  public void begin(TransactionContext context) {
    database.begin(true);
    context.data(JooqBridge.class, true);
  }

  @Override
  public void commit(TransactionContext context) {
    database.commit();
  }

  /** jOOQ calls this also when {@link #begin} has failed. */
  @Override
  public void rollback(TransactionContext context) {
    if (context.data(JooqBridge.class) != null) {
      database.rollback();
    }
  }

  private ExecuteListener listener() {
    List<Watchdog.Watch> watches = new ArrayList<>(1);
    return ExecuteListener.onExecuteStart(
            context ->
                watches.add(
                    database.watch(
                        String.valueOf(context.sql()), context.statement(), context.connection())))
        .onExecuteEnd(
            context ->
                watches.forEach(
                    watch -> {
                      watch.succeeded();
                      watch.close();
                    }))
        .onException(
            context -> {
              watches.forEach(Watchdog.Watch::close);
              if (context.sqlException() != null
                  && "25006".equals(context.sqlException().getSQLState())) {
                context.exception(database.failure(context.sqlException()));
              }
            });
  }
}
