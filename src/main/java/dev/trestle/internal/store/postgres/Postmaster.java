package dev.trestle.internal.store.postgres;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** A running server, as its {@code postmaster.pid} describes it. */
record Postmaster(int port, String status) {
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
            process -> worksIn(process, data, new String(lines.get(1).getBytes(ISO_8859_1), UTF_8)))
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
