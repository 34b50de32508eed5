package dev.trestle.internal.store.pool;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.HikariPoolMXBean;
import dev.trestle.config.Config;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.jobs.JobSettings;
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
import java.util.function.Function;
import java.util.function.Supplier;
import javax.sql.DataSource;

/** The connections of requests, and apart from them those of jobs. */
final class Pools implements AutoCloseable {
  private static final long RENEWAL_GAP = Duration.ofSeconds(1).toNanos();

  private final AtomicLong renewed = new AtomicLong(System.nanoTime() - RENEWAL_GAP);
  private final Connector connector;
  private final Connector jobConnector;
  private final HikariDataSource requests;
  private final Lazy<HikariDataSource> jobs;
  final Pulse pulse;

  Pools(ConnectionInfo target, Config config, Metrics metrics) {
    Duration wait = config.get(DatabaseSettings.CONNECTION_TIMEOUT);
    connector = target.dataSource();
    jobConnector = target.dataSource();
    requests = pool("trestle", connector, config.get(DatabaseSettings.POOL_SIZE), wait);
    // Beside the jobs themselves, polling, heartbeats and schedules each need one.
    jobs =
        new Lazy<>(
            () -> pool("trestle-jobs", jobConnector, config.get(JobSettings.THREADS) + 3, wait));
    pulse = new Pulse(connector::answers, this::cutOff);
    measure(metrics, "requests", () -> Optional.of(requests));
    measure(metrics, "jobs", jobs::ifMade);
  }

  Connection forRequest() throws SQLException {
    if (pulse.isDown()) {
      throw new SQLTransientConnectionException("The database does not answer", "08001");
    }
    return requests.getConnection();
  }

  Session session(boolean ofJobs) {
    return (ofJobs ? jobConnector : connector).session();
  }

  DataSource forJobs() {
    return jobs.get();
  }

  /** A pool that is merely busy is no reason to take the node out of service. */
  boolean isUp() {
    HikariPoolMXBean pool = requests.getHikariPoolMXBean();
    if (pool.getIdleConnections() == 0 && pool.getActiveConnections() > 0) {
      return connector.answers();
    }
    try (Connection connection = forRequest()) {
      return connection.isValid(1) || connector.answers();
    } catch (SQLException e) {
      pulse.suspect();
      return false;
    }
  }

  void renew() {
    requests.getHikariPoolMXBean().softEvictConnections();
    jobs.ifMade().ifPresent(pool -> pool.getHikariPoolMXBean().softEvictConnections());
  }

  /**
   * A server has refused a write as read-only. Returns whether another is sought. New connections
   * find it, also behind one name.
   */
  boolean metReadOnly() {
    long now = System.nanoTime();
    if (now - renewed.get() > RENEWAL_GAP && renewed.getAndSet(now) != now) {
      renew();
    }
    return connector.wantsPrimary();
  }

  @Override
  public void close() {
    pulse.close();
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
      Metrics metrics, String name, Supplier<Optional<HikariDataSource>> pool) {
    Map.<String, Function<HikariPoolMXBean, Integer>>of(
            "active",
            HikariPoolMXBean::getActiveConnections,
            "idle",
            HikariPoolMXBean::getIdleConnections,
            "waiting",
            HikariPoolMXBean::getThreadsAwaitingConnection)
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
  void evict(Connection ofJob) {
    jobs.get().evictConnection(ofJob);
  }
}
