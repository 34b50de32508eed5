package dev.trestle.internal.store.pool;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.trestle.config.Config;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.HostDatabase;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jooq.DSLContext;
import org.jooq.ExecuteListenerProvider;
import org.jooq.conf.MappedSchema;
import org.jooq.conf.RenderMapping;
import org.jspecify.annotations.Nullable;

/** Runs statements under the statement limit, in the thread's transaction if it has one. */
public final class Database implements AutoCloseable {
  /** Reads a statement's rows. */
  public interface Reader<T> {
    T read(ResultSet rows) throws SQLException;
  }

  /** Uses a connection. */
  public interface Work<T> {
    T run(Connection connection) throws SQLException;
  }

  /** Executes a statement. */
  public interface Execution<S extends Statement, T> {
    T run(S statement) throws SQLException;
  }

  public static final Duration PATROL = Duration.ofMillis(100);

  private static final int ROWS_AT_A_TIME = 1_000;

  private final Pools pools;
  private final OwnSql ownSql;
  private final Watchdog watchdog;
  private final Transactions transactions;
  private final Writes writes;
  private final StreamLimit streams;
  private final Lazy<DSLContext> sql;
  private volatile boolean passesClaims;

  public Database(
      ConnectionInfo target, Config config, Metrics metrics, BooleanSupplier diskIsFull) {
    this(new OwnPools(target, config, metrics, diskIsFull), config);
    watchdog.start();
  }

  /** Call {@link #patrol} from a thread of the host's. */
  public Database(HostDatabase host, Config config) {
    this(new HostPool(host, config), config);
  }

  private Database(Pools pools, Config config) {
    this.pools = pools;
    ownSql = OwnSql.of(config);
    watchdog = new Watchdog(pools, config.get(DatabaseSettings.SLOW_STATEMENT));
    transactions = new Transactions(pools, watchdog);
    writes = new Writes(transactions);
    streams = new StreamLimit(config);
    sql =
        new Lazy<>(
            () ->
                new JooqBridge(transactions, watchdog, pools, null)
                    .context(
                        own ->
                            own.settings()
                                .withRenderMapping(
                                    new RenderMapping()
                                        .withSchemata(
                                            new MappedSchema()
                                                .withInput(OwnSql.DEFAULT.schema())
                                                .withOutput(ownSql.schema())))));
  }

  /** Cancels the statements that have outlasted their limit. */
  public void patrol() {
    watchdog.patrol();
  }

  /** The methods that take a statement as text apply it by themselves. */
  public OwnSql ownSql() {
    return ownSql;
  }

  /**
   * Runs the work in a transaction that the program has begun on this connection. What waits for
   * its commit is handed to {@code later}.
   */
  public <T> T joining(Connection connection, Supplier<T> work, Consumer<Runnable> later) {
    try {
      return new HostTransaction(pools, watchdog, transactions).run(connection, work, later);
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  /** Runs a statement whose parameters are PostgreSQL's text forms, with types for it to infer. */
  public <T> T query(String text, List<@Nullable String> values, Reader<T> reader) {
    return query(new Query(ownSql.apply(text), values), reader);
  }

  public <T> T query(Query query, Reader<T> reader) {
    return run(query, statement -> reader.read(statement.getResultSet()));
  }

  /** Hands over each row as it arrives, so that no result is ever in memory as a whole. */
  public void rows(Query query, RowSink sink) {
    run(
        query,
        statement -> watched(query.text(), statement, sink, PreparedStatement::execute),
        statement -> true);
  }

  public PacedReads paced() {
    return new PacedReads(this, pools.activity(), streams);
  }

  /**
   * Reads through a cursor in a transaction, so that the reader may run statements between rows.
   * The statement limit holds until the first of them.
   */
  public <T> T cursor(Query query, Reader<T> reader) {
    return atomically(
        () ->
            run(
                query,
                statement -> {
                  statement.setFetchSize(ROWS_AT_A_TIME);
                  return watchdog.run(query.text(), statement, PreparedStatement::execute);
                },
                statement -> reader.read(statement.getResultSet())));
  }

  /** Returns how many rows the statement changed. */
  public long update(String text, List<@Nullable String> values) {
    return update(new Query(ownSql.apply(text), values));
  }

  public long update(Query query) {
    return run(query, Statement::getLargeUpdateCount);
  }

  /**
   * Runs a statement that somebody else has made, under the statement limit. Its rows go to the
   * sink.
   */
  public <S extends Statement, T> T watched(
      String text, S statement, RowSink sink, Execution<S, T> execution) throws SQLException {
    return watchdog.rows(text, statement, sink, execution);
  }

  private <T> T run(Query query, Execution<Statement, T> outcome) {
    return run(
        query,
        statement -> watchdog.run(query.text(), statement, PreparedStatement::execute),
        outcome);
  }

  private <T> T run(
      Query query, Execution<PreparedStatement, ?> execution, Execution<Statement, T> outcome) {
    if (query.restoresSession()) {
      restoreSessionAtEnd();
    }
    return use(connection -> query.run(connection, transactions.session(), execution, outcome));
  }

  /** Repeats work that failed through no fault of its own, and has left nothing behind. */
  public <T> T retrying(Supplier<T> work) {
    return new Retries(pools, transactions).run(work);
  }

  /** Runs a request, which shares the connections fairly with others. */
  public <T> T serving(Requester requester, Supplier<T> work) {
    return pools.as(new Activity(requester, false), work);
  }

  /** Gives all the work's statements together the time that one would have. */
  public <T> T withinOneLimit(Supplier<T> work) {
    return pools.withinOneLimit(work);
  }

  /** Whether the thread's transaction has written or locked any row. */
  public boolean hasWritten() {
    return use(connection -> Writes.hasWritten(connection, false));
  }

  /** Call it before a program's own code runs inside a write, for {@link #retrying}. */
  public void runningHook() {
    pools.activity().hooks++;
  }

  /** Drops the connections whose sessions began before something changed on the server. */
  public void renew() {
    pools.renew();
  }

  /** Lends the thread's transaction, or else a connection that commits each statement. */
  public <T> T use(Work<T> work) {
    return transactions.use(work);
  }

  /**
   * Runs the work in the thread's transaction, which is opened and committed here if there is none.
   */
  public <T> T atomically(Supplier<T> work) {
    return inTransaction() ? work.get() : undoable(work);
  }

  /**
   * Like {@link #atomically}, but a failure undoes this work alone, and the thread's transaction
   * can go on.
   */
  public <T> T undoable(Supplier<T> work) {
    return transactions.transaction(false, work);
  }

  /** Runs the work, and undoes it. */
  @CanIgnoreReturnValue
  public <T> T rolledBack(Supplier<T> work) {
    transactions.begin(false);
    try {
      return work.get();
    } finally {
      transactions.rollback();
    }
  }

  /**
   * Runs a job's own SQL in a transaction at the database's default level. Nothing that it sets
   * outlives it.
   */
  public <T> T inOwnSession(Work<T> work) {
    return transactions.transaction(true, () -> use(connection -> runAndForget(work, connection)));
  }

  private <T> T runAndForget(Work<T> work, Connection connection) throws SQLException {
    Objects.requireNonNull(transactions.current()).discardConnection();
    writes.toAnyTable();
    T result = work.run(connection);
    Session session = pools.session();
    if (session.pooled()) {
      try (Statement statement = connection.createStatement()) {
        watchdog.run("reset", statement, running -> running.execute(session.restore()));
      }
    }
    return result;
  }

  /**
   * Announces a write under a caller's role and claims, which then hold for the triggers that it
   * defers to the commit.
   */
  public void writingAs(CallerRole role) {
    Transaction transaction = transactions.current();
    if (transaction != null) {
      transaction.writingAs(role);
    }
  }

  /** Gives the rest of the thread's transaction these claims. */
  public void setClaims(String claims) {
    use(
        connection -> {
          CallerRole.setClaims(connection, claims, false);
          return true;
        });
  }

  /** Whether a program's own statements get the claims of the request that runs them. */
  public void passClaims(boolean wanted) {
    passesClaims = wanted;
  }

  /**
   * Runs now what the thread's transaction has deferred to its commit, and as it would run there.
   */
  public void runDeferredChecks() {
    Objects.requireNonNull(transactions.current()).runDeferredChecks();
  }

  /** Has the thread's transaction undo, at its end, whatever a function has left in the session. */
  public void restoreSessionAtEnd() {
    Transaction transaction = transactions.current();
    if (transaction != null) {
      transaction.restoreSessionAtEnd();
    }
  }

  /**
   * Runs statements that find out why one has just failed. A transaction in which that happened is
   * failed afterwards too.
   */
  public <T> T investigate(Supplier<T> work) {
    Transaction transaction = transactions.current();
    return transaction == null ? work.get() : use(connection -> transaction.investigate(work));
  }

  public boolean inTransaction() {
    return transactions.current() != null;
  }

  /** Runs the action once the thread's transaction has committed, or at once if there is none. */
  public void afterCommit(Runnable action) {
    Transaction transaction = transactions.current();
    if (transaction == null) {
      action.run();
    } else {
      transaction.afterCommit(action);
    }
  }

  /**
   * Gives this thread the connections of jobs until the work ends, so that busy workers cannot
   * starve requests. Its statements may run until the time is up, and none starts after that.
   */
  public <T> T asJob(Duration time, Supplier<T> work) {
    return pools.asJob(time, work);
  }

  public Writes writes() {
    return writes;
  }

  public boolean isUp() {
    return pools.isUp();
  }

  /** For Trestle's own tables. Made on first use, because loading jOOQ takes a moment. */
  public DSLContext sql() {
    return sql.get();
  }

  /** The context for a program's own code, with its settings and listeners. */
  public DSLContext sql(Consumer<org.jooq.Configuration> own) {
    return new JooqBridge(transactions, watchdog, pools, writes)
        .context(
            own.andThen(
                all ->
                    all.setAppending(
                        (ExecuteListenerProvider) () -> new ClaimsListener(pools, passesClaims))));
  }

  /** The same configuration for statements that cannot write, which the cache need not hear of. */
  public org.jooq.Configuration forReading(org.jooq.Configuration own) {
    return own.derive(
        (org.jooq.ConnectionProvider) new JooqBridge(transactions, watchdog, pools, null));
  }

  /**
   * Lets a connection that somebody else holds only read, under a caller's role, until the result
   * is run.
   */
  public Runnable readingAs(CallerRole role, Connection connection) {
    Session session = transactions.session();
    CallerRole reader = new CallerRole(role.name(), role.claims(), true);
    try {
      boolean own = connection.getAutoCommit();
      String end = own ? "rollback" : reader.leave(session, false);
      Runnable leave =
          () -> {
            try {
              PlainSql.execute(connection, end);
            } catch (SQLException e) {
              throw pools.failure(e);
            }
          };
      List<String> steps = new ArrayList<>(own ? List.of("begin") : List.of());
      steps.addAll(own ? session.preamble(false) : List.of());
      steps.addAll(reader.enter(!own));
      try (PreparedStatement statement = connection.prepareStatement(String.join("; ", steps))) {
        statement.setString(1, role.claims());
        statement.execute();
      } catch (SQLException e) {
        if (own) {
          leave.run();
        }
        throw e;
      }
      return leave;
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  /** The request that this thread works for, if any. */
  public Optional<Requester> requester() {
    return Optional.ofNullable(pools.activity().requester);
  }

  /** For a program's own code. */
  public DataSource requestPool() {
    return ObservedConnection.from(pools.requests(), writes);
  }

  public DataSource jobPool() {
    return pools.forJobs();
  }

  @Override
  public void close() {
    pools.close();
    watchdog.close();
  }
}
