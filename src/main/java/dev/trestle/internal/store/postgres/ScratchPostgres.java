package dev.trestle.internal.store.postgres;

import dev.trestle.service.StartupException;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A throw-away server with fsync off, for code generation and tests. */
public final class ScratchPostgres implements AutoCloseable {
  private final Process reaper;
  private final ConnectionInfo connection;

  public ScratchPostgres() {
    try {
      Path folder = Files.createTempDirectory("trestle-scratch");
      DataDir.permit(folder, "rwxr-xr-x");
      Cluster cluster = new Cluster(new DataDir(folder), false);
      reaper = reaper(folder, cluster.killCommand());
      connection = cluster.ensureRunning(Optional::empty);
    } catch (IOException e) {
      throw new StartupException(
          "Cannot start a scratch database in "
              + System.getProperty("java.io.tmpdir")
              + " ("
              + e
              + ").",
          e);
    }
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
    return connection;
  }

  @Override
  public void close() {
    try {
      reaper.getOutputStream().close();
      reaper.onExit().join();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
