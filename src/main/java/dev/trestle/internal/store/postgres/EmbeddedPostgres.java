package dev.trestle.internal.store.postgres;

import dev.trestle.internal.base.threads.Threads;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The durable database under a data folder, shared by every process that opens the folder. The
 * first starts it and the last stops it. File locks count them, so one that was killed counts no
 * more, and the next adopts the server that it left.
 */
public final class EmbeddedPostgres implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EmbeddedPostgres.class);
  private static final long TURN = 0;
  private static final long USERS = 1;

  /** File locks belong to the process, so its users of one folder share one instance. */
  private static final Map<Path, EmbeddedPostgres> OPEN = new HashMap<>();

  private final DataDir folder;
  private final Cluster cluster;
  private final FileChannel locks;
  private final FileLock inUse;
  private final ConnectionInfo connection;
  private final ScheduledExecutorService supervisor = Threads.timer("postgres");
  private int users;
  private boolean wasFull;
  private String complaint = "";

  private EmbeddedPostgres(DataDir folder, FileChannel locks, Supplier<Optional<String>> locale)
      throws IOException {
    this.folder = folder;
    this.locks = locks;
    FileLock turn = locks.lock(TURN, 1, false);
    cluster = new Cluster(folder, true);
    requireReachable();
    connection = cluster.ensureRunning(locale);
    inUse = locks.lock(USERS, 1, true);
    turn.release();
    Threads.every(supervisor, Duration.ofMillis(500), this::supervise);
  }

  /** The {@code locale} is asked for only if the database is new. */
  public static EmbeddedPostgres open(DataDir requested, Supplier<Optional<String>> locale) {
    synchronized (OPEN) {
      try {
        Path lockFile = requested.resolve("postgres.lock");
        DataDir folder = new DataDir(requested.path().toRealPath());
        EmbeddedPostgres server = OPEN.get(folder.path());
        if (server == null) {
          server = join(folder, lockFile, locale);
          OPEN.put(folder.path(), server);
        }
        server.users++;
        return server;
      } catch (IOException e) {
        throw requested.unusable(e);
      }
    }
  }

  private static EmbeddedPostgres join(
      DataDir folder, Path lockFile, Supplier<Optional<String>> locale) throws IOException {
    FileChannel locks =
        FileChannel.open(
            lockFile, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE);
    try {
      return new EmbeddedPostgres(folder, locks, locale);
    } catch (IOException | RuntimeException e) {
      locks.close();
      throw e;
    }
  }

  /**
   * Stops a server that a killed process has left running in a folder that is about to be deleted.
   */
  public static void stopIn(DataDir folder) throws IOException {
    if (Files.exists(folder.path().resolve("postgres/postmaster.pid"))) {
      new Cluster(folder, false).stop();
    }
  }

  public ConnectionInfo connection() {
    return connection;
  }

  @Override
  public void close() {
    synchronized (OPEN) {
      if (--users > 0) {
        return;
      }
      OPEN.remove(folder.path());
      supervisor.shutdown();
      try (locks) {
        locks.lock(TURN, 1, false);
        inUse.release();
        if (locks.tryLock(USERS, 1, false) != null) {
          cluster.stop();
        }
      } catch (IOException e) {
        throw folder.unusable(e);
      }
    }
  }

  /**
   * A server in another container cannot be seen from here, and a second one would ruin its files.
   */
  private void requireReachable() throws IOException {
    try (FileLock alone = locks.tryLock(USERS, 1, false)) {
      if (alone == null && !cluster.isRunning()) {
        throw new StartupException(
            folder.path()
                + " is in use by a Trestle whose database cannot be seen from here, as in another container. Run the command there (docker exec), or stop that one first.");
      }
    }
  }

  private void supervise() {
    boolean full = folder.isFull();
    if (full && !wasFull) {
      LOG.error(
          "The disk of {} is full. The database stops without room, and starts again by itself once there is some",
          folder.path());
    }
    wasFull = full;
    try {
      if (!cluster.isRunning()) {
        revive();
      }
    } catch (IOException | StartupException e) {
      String reason = String.valueOf(e.getMessage());
      // It is tried again and again, and the same cause is told once.
      if (!reason.replaceAll("\\d", "").equals(complaint)) {
        complaint = reason.replaceAll("\\d", "");
        LOG.error("The embedded database died, and cannot be started again yet: {}", reason);
      }
    }
  }

  private void revive() throws IOException {
    synchronized (OPEN) {
      if (!supervisor.isShutdown()) {
        FileLock turn = locks.lock(TURN, 1, false);
        try (turn) {
          cluster.revive(Integer.parseInt(connection.hosts().replaceFirst(".*:", "")));
        }
        complaint = "";
        LOG.warn(
            "The embedded database died, and was started again. Its log is postgres/server.log.1");
      }
    }
  }
}
