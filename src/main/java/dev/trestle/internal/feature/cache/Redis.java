package dev.trestle.internal.feature.cache;

import dev.trestle.config.Secret;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.store.pool.Database;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.KeyScanCursor;
import io.lettuce.core.RedisChannelHandler;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisConnectionStateListener;
import io.lettuce.core.RedisException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.ScanArgs;
import io.lettuce.core.ScanCursor;
import io.lettuce.core.SocketOptions;
import io.lettuce.core.api.StatefulConnection;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.cluster.ClusterClientOptions;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.api.StatefulRedisClusterConnection;
import io.lettuce.core.cluster.api.sync.RedisClusterCommands;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode.NodeFlag;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.codec.RedisCodec;
import io.lettuce.core.codec.StringCodec;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The connection to Redis, behind a breaker. One command that fails or takes too long opens it, and
 * from then on nothing waits: a background thread finds out when Redis is back.
 */
public final class Redis implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Redis.class);
  private static final Duration PATIENCE = Duration.ofMillis(200);
  private static final Duration PROBE = Duration.ofMillis(250);
  private static final Duration IDENTITY_POLL = Duration.ofMillis(400);
  private static final String IDENTITY =
      "select oid || ' ' || extract(epoch from pg_catalog.pg_postmaster_start_time())"
          + " from pg_catalog.pg_database where datname = pg_catalog.current_database()";

  /**
   * Long enough for the other nodes to be back too, and so to have stopped skipping their
   * invalidations.
   */
  private static final Duration SETTLING = Duration.ofMillis(1_500);

  /** While {@code settled} is off, it takes writes but is not read. */
  private record Link(StatefulConnection<String, byte[]> connection, long since, boolean settled) {
    /** A cluster's commands split those with several keys among its nodes. */
    RedisClusterCommands<String, byte[]> commands() {
      return connection instanceof StatefulRedisClusterConnection<String, byte[]> cluster
          ? cluster.sync()
          : ((StatefulRedisConnection<String, byte[]>) connection).sync();
    }
  }

  private final String application;
  private final Database database;
  private volatile String prefix;
  private final RedisClient client;
  private final Lazy<RedisClusterClient> cluster;
  private final ScheduledExecutorService prober = Threads.timer("redis");
  private final ScheduledExecutorService identityTimer = Threads.timer("database-identity");
  private final AtomicReference<@Nullable Link> link = new AtomicReference<>();

  /** Every key starts with the {@code application}'s prefix and the {@code database}'s identity. */
  Redis(Secret url, String application, Database database) {
    this.application = application;
    this.database = database;
    prefix = application + ":" + identityOf(database) + ":";
    RedisURI address = RedisURI.create(url.reveal());
    address.setTimeout(Duration.ofSeconds(1));
    client = RedisClient.create(address);
    // By default, Lettuce queues commands without bound while it is disconnected.
    client.setOptions(
        ClientOptions.builder()
            .disconnectedBehavior(ClientOptions.DisconnectedBehavior.REJECT_COMMANDS)
            .requestQueueSize(10_000)
            .socketOptions(SocketOptions.builder().connectTimeout(Duration.ofSeconds(1)).build())
            .build());
    cluster =
        new Lazy<>(
            () -> {
              RedisClusterClient nodes = RedisClusterClient.create(client.getResources(), address);
              // A node is connected at its first command, which must wait for that. The time limit
              // still opens the breaker.
              nodes.setOptions(
                  ClusterClientOptions.builder(client.getOptions())
                      .disconnectedBehavior(ClientOptions.DisconnectedBehavior.ACCEPT_COMMANDS)
                      .nodeFilter(
                          node ->
                              !node.is(NodeFlag.FAIL)
                                  && !node.is(NodeFlag.EVENTUAL_FAIL)
                                  && !node.is(NodeFlag.NOADDR))
                      .build());
              return nodes;
            });
    try {
      link.set(new Link(connect(), 0, true));
    } catch (RedisException e) {
      LOG.warn("Redis does not answer, so Trestle runs without it for now: {}", reason(e));
    }
    Threads.every(prober, PROBE, this::probe);
    Threads.every(identityTimer, IDENTITY_POLL, this::followIdentity);
  }

  String prefix() {
    return prefix;
  }

  /**
   * Nodes learn of a new identity at different moments, and invalidate the wrong keys until then.
   * So it is treated as the end of an outage.
   */
  private void followIdentity() {
    String next;
    try {
      next = application + ":" + identityOf(database) + ":";
    } catch (DataAccessException e) {
      LOG.debug("The database is away", e);
      return;
    }
    if (!next.equals(prefix)) {
      link.updateAndGet(
          current ->
              current == null ? null : new Link(current.connection, System.nanoTime(), false));
      prefix = next;
      LOG.info("PostgreSQL has restarted or failed over, so the cache starts empty");
    }
  }

  /**
   * Names a database by its OID and the microsecond at which its server started. Any role can read
   * both, and they are the same by every host name and pooler. Nothing that is stored would do, not
   * even the system identifier: a restored backup has all of that in common with its original.
   *
   * <p>So the name changes at a restart or a failover, and every node must follow it.
   */
  static String identityOf(Database database) {
    String identity =
        database.query(IDENTITY, List.of(), row -> row.next() ? row.getString(1) : "");
    return Digests.brief(identity + database.ownSql().mark());
  }

  public boolean isUp() {
    Link current = link.get();
    return current != null && current.settled;
  }

  public RedisClient client() {
    return client;
  }

  <T> Optional<T> read(Function<RedisClusterCommands<String, byte[]>, T> command) {
    return isUp() ? write(command) : Optional.empty();
  }

  <T> Optional<T> write(Function<RedisClusterCommands<String, byte[]>, T> command) {
    Link current = link.get();
    try {
      return current == null
          ? Optional.empty()
          : Optional.ofNullable(command.apply(current.commands()));
    } catch (RedisException | CancellationException e) {
      // A Redis that is full still reads and deletes, so no invalidation is lost.
      if (!(e instanceof RedisCommandExecutionException
          && String.valueOf(e.getMessage()).contains("OOM command not allowed"))) {
        trip(Objects.requireNonNull(current), e);
      }
      return Optional.empty();
    }
  }

  @Override
  public void close() {
    identityTimer.shutdownNow();
    prober.shutdownNow();
    link.set(null);
    cluster.ifMade().ifPresent(nodes -> nodes.shutdown(Duration.ZERO, Duration.ofSeconds(2)));
    client.shutdown(Duration.ZERO, Duration.ofSeconds(2));
  }

  /**
   * Lettuce must not reconnect it by itself, which would hide an outage that cost invalidations.
   */
  private StatefulConnection<String, byte[]> connect() {
    StatefulConnection<String, byte[]> connection = open();
    connection.addListener(
        new RedisConnectionStateListener() {
          @Override
          public void onRedisDisconnected(RedisChannelHandler<?, ?> lost) {
            Optional.ofNullable(link.get())
                .filter(current -> current.connection == connection)
                .ifPresent(current -> trip(current, new RedisException("disconnected")));
          }
        });
    connection.setTimeout(PATIENCE);
    return connection;
  }

  private StatefulConnection<String, byte[]> open() {
    RedisCodec<String, byte[]> codec = RedisCodec.of(StringCodec.UTF8, ByteArrayCodec.INSTANCE);
    // The node in the URL may be the one that has failed, so a known cluster is asked through any
    // of its nodes.
    if (cluster.ifMade().isEmpty()) {
      StatefulRedisConnection<String, byte[]> single = client.connect(codec);
      try {
        single.sync().ping();
        if (!isCluster(single)) {
          return single;
        }
      } catch (RedisException e) {
        single.close();
        throw e;
      }
      single.close();
    }
    cluster.get().refreshPartitions();
    return cluster.get().connect(codec);
  }

  /** A user may be denied INFO, and is then taken to have a single server. */
  private static boolean isCluster(StatefulRedisConnection<String, byte[]> connection) {
    try {
      return connection.sync().info("cluster").contains("cluster_enabled:1");
    } catch (RedisCommandExecutionException denied) {
      return false;
    }
  }

  private void probe() {
    Link current = link.get();
    if (current == null) {
      try {
        link.set(new Link(connect(), System.nanoTime(), false));
      } catch (RedisException e) {
        LOG.debug("Redis is still away: {}", reason(e));
      }
    } else if (current.settled || System.nanoTime() - current.since < SETTLING.toNanos()) {
      write(RedisClusterCommands::ping);
    } else if (write(this::dropEntries).isPresent()
        && link.compareAndSet(current, new Link(current.connection, 0, true))) {
      LOG.info("Redis is back");
    }
  }

  /** This node has skipped writes and invalidations, so any entry may be stale. */
  private boolean dropEntries(RedisClusterCommands<String, byte[]> redis) {
    String own = prefix;
    KeyScanCursor<String> page = null;
    do {
      page =
          redis.scan(
              page == null ? ScanCursor.INITIAL : page,
              ScanArgs.Builder.matches(own + "*").limit(1_000));
      // Counts of requests and failed logins are never stale.
      String[] entries =
          page.getKeys().stream()
              .filter(key -> !key.startsWith(own + RedisBuckets.PREFIX))
              .toArray(String[]::new);
      if (entries.length > 0) {
        redis.unlink(entries);
      }
    } while (!page.isFinished());
    return true;
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void trip(Link failed, RuntimeException cause) {
    Link before =
        link.getAndUpdate(
            current -> current != null && current.connection == failed.connection ? null : current);
    if (before != null && before.connection == failed.connection) {
      LOG.warn("Redis failed, so Trestle runs without it for now: {}", reason(cause));
      failed.connection.closeAsync();
    }
  }

  private static String reason(Throwable failure) {
    return String.valueOf(Objects.requireNonNullElse(failure.getCause(), failure).getMessage());
  }
}
