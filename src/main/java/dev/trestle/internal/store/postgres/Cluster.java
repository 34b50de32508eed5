package dev.trestle.internal.store.postgres;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.apache.commons.io.function.IOSupplier;

/** One PostgreSQL data folder: creating, starting and stopping it. Callers take turns. */
final class Cluster {
  private static final Duration PATIENCE = Duration.ofMinutes(10);
  static final String SETTINGS =
      """

      # Trestle's embedded database: private, and the same on every machine.
      listen_addresses = '127.0.0.1'
      unix_socket_directories = ''
      timezone = 'UTC'
      log_timezone = 'UTC'
      log_min_error_statement = panic
      log_min_messages = log
      log_checkpoints = off
      jit = off
      random_page_cost = 1.1
      """;

  private final DataDir folder;
  private final Path data;
  private final boolean durable;
  private final Launcher launcher;

  Cluster(DataDir folder, boolean durable) throws IOException {
    this.folder = folder;
    this.data = folder.resolve("postgres").toAbsolutePath();
    this.durable = durable;
    requireOurVersion();
    this.launcher = Launcher.forCluster(data);
  }

  /** Starts the server, unless one already owns the folder. */
  ConnectionInfo ensureRunning(Supplier<Optional<String>> locale) throws IOException {
    if (!Files.exists(data)) {
      if (Files.exists(data.resolveSibling(DataDir.RESTORING))) {
        throw new StartupException(
            "A restore into "
                + folder.path()
                + " is under way, or was cut off. Run it again, or empty that folder.");
      }
      initialize(locale.get());
    }
    Optional<Postmaster> running = Postmaster.owning(data);
    if (running.isEmpty() || running.get().isStopping()) {
      awaitExit();
      start(this::port);
      running = Postmaster.owning(data);
    }
    int port =
        (running.filter(Postmaster::isReady).isPresent() ? running.get() : awaitReady(0)).port();
    return ConnectionInfo.loopback(port, folder.secret("postgres-password"));
  }

  boolean isRunning() throws IOException {
    return Postmaster.owning(data).isPresent();
  }

  /** Starts a server that has died, on the port that its clients know. */
  void revive(int port) throws IOException {
    if (!isRunning()) {
      // The log says why it died, unless it is that of a start that failed.
      if (logStart().contains("ready to accept connections")) {
        Files.move(log(), data.resolve("server.log.1"), StandardCopyOption.REPLACE_EXISTING);
      }
      start(() -> port);
    }
  }

  void stop() throws IOException {
    if (isRunning()) {
      launcher.run(
          "pg_ctl",
          "stop",
          "-D",
          data.toString(),
          "-m",
          durable ? "fast" : "immediate",
          "--no-wait");
      awaitExit();
    }
  }

  List<String> killCommand() {
    return launcher.command("pg_ctl", "stop", "-D", data.toString(), "-m", "immediate");
  }

  private void requireOurVersion() throws IOException {
    if (!Files.exists(data)) {
      return;
    }
    Path file = data.resolve("PG_VERSION");
    if (!Files.exists(file)) {
      throw new StartupException(
          data
              + " is not a PostgreSQL data folder, or this user cannot read it. It was left untouched. Restore it, or set DATA_DIR to another folder.");
    }
    String version = Files.readString(file).strip();
    if (!version.equals(Binaries.MAJOR_VERSION)) {
      throw new StartupException(
          data
              + " holds data of PostgreSQL "
              + version
              + ", and this Trestle embeds "
              + Binaries.MAJOR_VERSION
              + ". It was left untouched. Start a PostgreSQL "
              + version
              + " server on it and set DATABASE_URL, or convert it with pg_upgrade.");
    }
  }

  /** Builds beside the final place, so that a crash never leaves half a cluster there. */
  void initialize(Optional<String> locale) throws IOException {
    Path draft = data.resolveSibling("postgres-draft");
    Folders.delete(draft);
    Files.createDirectory(draft);
    DataDir.permit(draft, "rwx------");
    Path password =
        Files.writeString(draft.resolve("password"), folder.secret("postgres-password").reveal());
    launcher.handOver(draft);
    Path cluster = draft.resolve("data");
    Launcher.Outcome initdb =
        launcher.run(
            "initdb",
            "-D",
            cluster.toString(),
            "-U",
            "postgres",
            "--pwfile=" + password,
            "--auth=scram-sha-256",
            "-E",
            "UTF8",
            "--locale=C",
            "--locale-provider=" + (locale.isPresent() ? "icu" : "builtin"),
            locale.map(name -> "--icu-locale=" + name).orElse("--builtin-locale=C.UTF-8"),
            durable ? "--no-instructions" : "--no-sync");
    if (!initdb.succeeded()) {
      throw new StartupException(
          "The embedded database could not be created in " + data + ":\n" + initdb.output());
    }
    String scratch = durable ? "" : "fsync = off\nfull_page_writes = off\nmax_connections = 400\n";
    Files.writeString(
        cluster.resolve("postgresql.conf"),
        SETTINGS + scratch,
        StandardOpenOption.APPEND,
        StandardOpenOption.SYNC);
    Files.move(cluster, data, StandardCopyOption.ATOMIC_MOVE);
    Folders.delete(draft);
  }

  /**
   * pg_ctl gives the server a session of its own, so Ctrl-C reaches only us, and we stop it last.
   */
  private void start(IOSupplier<Integer> port) throws IOException {
    launcher.handOver(data);
    long deadline = System.nanoTime() + Duration.ofSeconds(15).toNanos();
    while (true) {
      Files.deleteIfExists(data.resolve("postmaster.pid"));
      Files.deleteIfExists(log());
      Launcher.Outcome start =
          launcher.run(
              "pg_ctl",
              "start",
              "-D",
              data.toString(),
              "-l",
              log().toString(),
              "-o",
              "-p " + port.get(),
              "--no-wait");
      if (!start.succeeded()) {
        throw new StartupException("The embedded database did not start:\n" + start.output());
      }
      try {
        awaitReady(Duration.ofSeconds(20).toNanos());
        return;
      } catch (StartupException e) {
        // Backends of a killed server linger for a moment, and a free port can be taken meanwhile.
        if (System.nanoTime() > deadline
            || !(logTail().contains("is still in use") || logTail().contains("could not bind"))) {
          throw e;
        }
        pause(100);
      }
    }
  }

  private Postmaster awaitReady(long nanosToAppear) throws IOException {
    long started = System.nanoTime();
    while (System.nanoTime() - started < PATIENCE.toNanos()) {
      Optional<Postmaster> server = Postmaster.owning(data);
      if (server.isPresent() && server.get().isReady()) {
        return server.get();
      }
      if (server.isEmpty()
          && (System.nanoTime() - started > nanosToAppear || logTail().contains("FATAL"))) {
        break;
      }
      pause(5);
    }
    throw new StartupException(
        "The embedded database did not start. " + log() + " says:\n" + logTail());
  }

  private void awaitExit() throws IOException {
    long started = System.nanoTime();
    while (isRunning()) {
      if (System.nanoTime() - started > PATIENCE.toNanos()) {
        throw new IOException("the embedded database does not stop");
      }
      pause(5);
    }
  }

  /** Keeps the last port while it is free, so a URL that was given to psql stays good. */
  private int port() throws IOException {
    Path file = folder.resolve("postgres-port");
    String last = Files.exists(file) ? Files.readString(file).strip() : "";
    int port;
    try {
      port = bind(last.matches("\\d{1,5}") ? Integer.parseInt(last) : 0);
    } catch (IOException taken) {
      port = bind(0);
    }
    if (!last.equals(Integer.toString(port))) {
      Files.writeString(file, port + "\n");
    }
    return port;
  }

  private static int bind(int port) throws IOException {
    try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  private Path log() {
    return data.resolve("server.log");
  }

  private String logStart() throws IOException {
    if (!Files.exists(log())) {
      return "";
    }
    try (InputStream in = Files.newInputStream(log())) {
      return new String(in.readNBytes(1 << 14), ISO_8859_1);
    }
  }

  private String logTail() throws IOException {
    List<String> lines = Files.exists(log()) ? Files.readAllLines(log(), ISO_8859_1) : List.of();
    return String.join("\n", lines.subList(Math.max(0, lines.size() - 8), lines.size()));
  }

  private static void pause(long millis) {
    LockSupport.parkNanos(Duration.ofMillis(millis).toNanos());
  }

  /** A running server, as its {@code postmaster.pid} describes it. */
  private record Postmaster(int port, String status) {
    private static final int LINES = 8;

    /** The server that owns the folder. A file left by a crash, a reboot or a copy names none. */
    static Optional<Postmaster> owning(Path data) throws IOException {
      List<String> lines;
      try {
        lines = Files.readAllLines(data.resolve("postmaster.pid"), ISO_8859_1);
      } catch (NoSuchFileException e) {
        return Optional.empty();
      }
      if (lines.size() < 4 || !lines.get(0).matches("\\d+")) {
        return Optional.empty();
      }
      String status = lines.size() < LINES ? "starting" : lines.get(LINES - 1).strip();
      return ProcessHandle.of(Long.parseLong(lines.get(0)))
          .filter(
              process ->
                  worksIn(process, data, new String(lines.get(1).getBytes(ISO_8859_1), UTF_8)))
          .map(process -> new Postmaster(Integer.parseInt(lines.get(3).strip()), status));
    }

    boolean isReady() {
      return status.equals("ready");
    }

    boolean isStopping() {
      return status.equals("stopping");
    }

    private static boolean worksIn(ProcessHandle process, Path data, String recordedFolder) {
      Path proc = Path.of("/proc", Long.toString(process.pid()));
      try {
        if (!Files.isDirectory(Path.of("/proc/self"))) {
          return process.info().command().orElse("").endsWith("postgres")
              && Files.isSameFile(Path.of(recordedFolder), data);
        }
        // A zombie has no command line. The working folder is true even after a move, but may be
        // closed to us.
        boolean postgres =
            Files.readString(proc.resolve("cmdline"), ISO_8859_1).contains("bin/postgres");
        return postgres
            && Files.isSameFile(
                Files.isDirectory(proc.resolve("cwd"))
                    ? proc.resolve("cwd")
                    : Path.of(recordedFolder),
                data);
      } catch (IOException | InvalidPathException e) {
        return false;
      }
    }
  }
}
