package dev.trestle.internal.store.pool;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.HikariPoolMXBean;
import dev.trestle.config.Config;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.Connector;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jooq.exception.DataAccessException;
import org.postgresql.PGConnection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The connections of requests, and apart from them those of jobs. */
final class OwnPools extends Pools {

  private static final Logger LOG = LoggerFactory.getLogger(Database.class);
  private static final long RENEWAL_GAP = Duration.ofSeconds(1).toNanos();

  private final AtomicLong renewed = new AtomicLong(System.nanoTime() - RENEWAL_GAP);
  private final Connector connector;
  private final Connector jobConnector;
  private final HikariDataSource requests;
  private final Lazy<HikariDataSource> jobs;

  private final Duration wait;

  /** Hikari knows nothing of callers, and may let a thread wait behind any number of later ones. */
  private final Turns turns;

  private final BooleanSupplier diskIsFull;

  private final ConnectionMonitor monitor;

  private volatile boolean namedStatements = true;

  OwnPools(ConnectionInfo target, Config config, Metrics metrics, BooleanSupplier diskIsFull) {
    super(config);
    this.diskIsFull = diskIsFull;
    wait = config.get(DatabaseSettings.CONNECTION_TIMEOUT);
    turns = new Turns(config.get(DatabaseSettings.POOL_SIZE), wait);

    connector = target.dataSource();
    jobConnector = target.dataSource();
    requests = pool("trestle", connector, config.get(DatabaseSettings.POOL_SIZE), wait);
    // Beside the jobs themselves, polling, heartbeats and schedules each need one.
    jobs =
        new Lazy<>(
            () ->
                pool(
                    "trestle-jobs",
                    jobConnector,
                    config.get(DatabaseSettings.JOB_THREADS) + 3,
                    wait));
    monitor = new ConnectionMonitor(connector::answers, this::cutOff);
    measure(metrics, "requests", () -> Optional.of(requests), turns::waiting);
    measure(metrics, "jobs", jobs::ifMade, () -> 0);
  }

  @Override
  Lease lease(Activity borrower) throws SQLException {
    if (borrower.job) {
      return new Lease(prepared(forJobs().getConnection()));
    }
    requireUp();
    long asked = System.nanoTime();
    Turns.Turn turn = turns.take(borrower);
    if (turn == null) {
      throw new SQLTransientConnectionException(
          "No connection came free within " + wait.toMillis() + "ms");
    }
    try {
      long left = wait.toMillis() - (System.nanoTime() - asked) / 1_000_000;
      return new Lease(prepared(forRequest(Math.max(left, 1))), () -> turns.give(turn));
    } catch (SQLException | RuntimeException | Error e) {
      turns.give(turn);
      throw e;
    }
  }

  @Override
  void patrol() {
    turns.patrol();
  }

  private Connection forRequest(long millis) throws SQLException {
    requireUp();
    return requests.isClosed()
        ? requests.getConnection()
        : ((com.zaxxer.hikari.pool.HikariPool) requests.getHikariPoolMXBean())
            .getConnection(millis);
  }

  private void requireUp() throws SQLException {
    if (monitor.isDown()) {
      throw new SQLTransientConnectionException("The database does not answer", "08001");
    }
  }

  /** That of this thread's connections. */
  @Override
  Session session() {
    return (!isJob() ? connector : jobConnector).session();
  }

  @Override
  DataSource requests() {
    return requests;
  }

  @Override
  DataSource forJobs() {
    return jobs.get();
  }

  /** A pool that is merely busy is no reason to take the node out of service. */
  @Override
  boolean isUp() {
    HikariPoolMXBean pool = requests.getHikariPoolMXBean();
    if (pool.getIdleConnections() == 0 && pool.getActiveConnections() > 0) {
      return connector.answers();
    }
    try (Connection connection = forRequest(wait.toMillis())) {
      return connection.isValid(1) || connector.answers();
    } catch (SQLException e) {
      monitor.suspect();
      return false;
    }
  }

  @Override
  void renew() {
    requests.getHikariPoolMXBean().softEvictConnections();
    jobs.ifMade().ifPresent(pool -> pool.getHikariPoolMXBean().softEvictConnections());
  }

  /**
   * A server has refused a write as read-only. Returns whether another is sought. New connections
   * find it, also behind one name.
   */
  private boolean metReadOnly() {
    long now = System.nanoTime();
    long last = renewed.get();
    if (now - last > RENEWAL_GAP && renewed.compareAndSet(last, now)) {
      renew();
    }
    return connector.wantsPrimary();
  }

  @Override
  public void close() {
    monitor.close();
    requests.close();
    jobs.ifMade().ifPresent(HikariDataSource::close);
  }

  private void cutOff() {
    renew();
    connector.abortAll();
  }

  private static HikariDataSource pool(
      String name, DataSource source, int size, Duration connectionWait) {
    HikariConfig config = new HikariConfig();
    config.setPoolName(name);
    config.setDataSource(source);
    config.setMaximumPoolSize(size);
    config.setMinimumIdle(1);
    config.setConnectionTimeout(connectionWait.toMillis());
    config.setValidationTimeout(Math.min(1_000, connectionWait.toMillis()));
    config.setInitializationFailTimeout(-1);
    return new HikariDataSource(config);
  }

  private static void measure(
      Metrics metrics, String name, Supplier<Optional<HikariDataSource>> pool, IntSupplier queued) {
    Map.<String, Function<HikariPoolMXBean, Integer>>of(
            "active",
            HikariPoolMXBean::getActiveConnections,
            "idle",
            HikariPoolMXBean::getIdleConnections,
            "waiting",
            bean -> bean.getThreadsAwaitingConnection() + queued.getAsInt())
        .forEach(
            (state, count) ->
                metrics.gauge(
                    "trestle.pool." + state,
                    () ->
                        pool.get().map(HikariDataSource::getHikariPoolMXBean).map(count).orElse(0),
                    "pool",
                    name));
  }

  /** The pool closes a connection that its borrower evicts. */
  @Override
  void evict(Connection ofJob) {
    jobs.get().evictConnection(ofJob);
  }

  @Override
  DataAccessException explain(SQLException e) {
    if ("25006".equals(e.getSQLState()) && metReadOnly()) {
      return new DataAccessException(
          "The database has turned read-only",
          new SQLTransientConnectionException(e.getMessage(), "08001", e));
    }
    if (e instanceof SQLTransientConnectionException
        || String.valueOf(e.getSQLState()).matches("08...|57P..")) {
      monitor.suspect();
      // With no room for its write-ahead log, PostgreSQL stops, and can tell nobody why.
      if (e instanceof SQLTransientConnectionException && diskIsFull.getAsBoolean()) {
        return new DataAccessException(
            "The database's disk is full",
            new SQLTransientConnectionException(e.getMessage(), "53100", e));
      }
    }
    if (namedStatements && e.getSQLState() != null && LOST_STATEMENT.contains(e.getSQLState())) {
      namedStatements = false;
      LOG.warn(
          "A pooler lost a prepared statement, so named statements are off. Add ?pgbouncer=true to DATABASE_URL.");
    }
    return new DataAccessException(String.valueOf(e.getMessage()), e);
  }

  private Connection prepared(Connection connection) throws SQLException {
    if (!namedStatements) {
      connection.unwrap(PGConnection.class).setPrepareThreshold(0);
    }
    return connection;
  }

  @Override
  void heard() {
    monitor.heard();
  }

  @Override
  void suspect() {
    monitor.suspect();
  }
}
