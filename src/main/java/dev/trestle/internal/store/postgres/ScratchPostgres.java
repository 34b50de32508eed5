package dev.trestle.internal.store.postgres;

import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.service.StartupException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.commons.io.function.Uncheck;

/** A throw-away server with fsync off, for code generation and tests. */
public final class ScratchPostgres implements AutoCloseable {
  private final Process reaper;
  private final Path folder;
  private final Lazy<ConnectionInfo> connection;

  public ScratchPostgres() {
    this(Optional.empty());
  }

  /** The server starts when its connection is first asked for. */
  public ScratchPostgres(Optional<String> locale) {
    try {
      folder = Files.createTempDirectory("trestle-scratch");
      DataDir.permit(folder, "rwxr-xr-x");
      Cluster cluster = new Cluster(new DataDir(folder), false);
      reaper = reaper(folder, cluster.killCommand());
      connection = new Lazy<>(() -> start(cluster, locale));
    } catch (IOException e) {
      throw unusable(e);
    }
  }

  /** It is deleted with the server. */
  public Path folder() {
    return folder;
  }

  /** Each server gets a password of its own, since its URL may be printed. */
  private ConnectionInfo start(Cluster cluster, Optional<String> locale) {
    try {
      initialize(cluster, locale);
      ConnectionInfo first = cluster.ensureRunning(() -> locale);
      String password = DataDir.randomToken();
      try (Connection admin = first.connect()) {
        PlainSql.execute(admin, "alter role postgres password '" + password + "'");
      }
      return first.with("password", password);
    } catch (IOException | SQLException e) {
      throw unusable(e);
    }
  }

  private static StartupException unusable(Exception cause) {
    String place = System.getProperty("java.io.tmpdir");
    return new StartupException(
        "Cannot start a scratch database in " + place + " (" + cause + ").", cause);
  }

  /** Waits for its input to end, which happens even when this process is killed, and cleans up. */
  private static Process reaper(Path folder, List<String> stop) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                "sh",
                "-c",
                "trap '' INT TERM HUP; read -r _; \"$@\"; rm -rf \"$0\"",
                folder.toString()));
    command.addAll(stop);
    return new ProcessBuilder(command)
        .directory(new File("/"))
        .redirectErrorStream(true)
        .redirectOutput(ProcessBuilder.Redirect.DISCARD)
        .start();
  }

  public ConnectionInfo connection() {
    return connection.get();
  }

  @Override
  public void close() {
    Uncheck.run(reaper.getOutputStream()::close);
    reaper.onExit().join();
  }

  /**
   * Copies a data folder that has never run, which is quicker than initdb. The first server leaves
   * that template beside the programs.
   */
  private void initialize(Cluster cluster, Optional<String> locale) throws IOException {
    String name =
        "empty-" + HexFormat.of().formatHex(DigestUtils.sha256(Cluster.SETTINGS + locale), 0, 8);
    Path template = Binaries.bin().resolveSibling(name);
    if (Files.isDirectory(template)) {
      copy(template, folder);
      return;
    }
    cluster.initialize(locale);
    Path draft = template.resolveSibling("unpacking" + DataDir.randomToken());
    try {
      DataDir.permit(Files.createDirectory(draft), "rwx------");
      copy(folder, draft);
      Files.move(draft, template, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      // Whoever renames first wins. A failure costs only the next start its speed.
      Folders.delete(draft);
    }
  }

  private static void copy(Path from, Path to) throws IOException {
    for (String part : List.of("postgres", "postgres-password")) {
      try (Stream<Path> files = Files.walk(from.resolve(part))) {
        for (Path file : files.toList()) {
          Files.copy(file, to.resolve(from.relativize(file)));
        }
      }
    }
  }
}
