package dev.trestle.internal.store.postgres;

import dev.trestle.internal.base.text.Digests;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A data folder that has never run, kept beside the programs. Copying it is quicker than initdb.
 */
record EmptyCluster(Path home) {
  private static final List<String> PARTS = List.of("postgres", "postgres-password");

  static EmptyCluster of(Optional<String> locale) throws IOException {
    String name = "empty-" + HexFormat.of().formatHex(Digests.of(Cluster.SETTINGS + locale), 0, 8);
    return new EmptyCluster(Binaries.bin().resolveSibling(name));
  }

  /** Returns false if there is none yet. */
  boolean copyTo(Path folder) throws IOException {
    if (!Files.isDirectory(home)) {
      return false;
    }
    copy(home, folder);
    return true;
  }

  /** Whoever renames first wins. A failure costs only the next start its speed. */
  void keep(Path folder) throws IOException {
    Path draft = home.resolveSibling("unpacking" + DataDir.randomToken());
    try {
      DataDir.permit(Files.createDirectory(draft), "rwx------");
      copy(folder, draft);
      Files.move(draft, home, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      Folders.delete(draft);
    }
  }

  private static void copy(Path from, Path to) throws IOException {
    for (String part : PARTS) {
      try (Stream<Path> files = Files.walk(from.resolve(part))) {
        for (Path file : files.toList()) {
          Files.copy(file, to.resolve(from.relativize(file)));
        }
      }
    }
  }
}
