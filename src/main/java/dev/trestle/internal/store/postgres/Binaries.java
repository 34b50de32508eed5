package dev.trestle.internal.store.postgres;

import dev.trestle.service.StartupException;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.tukaani.xz.XZInputStream;

/** The bundled PostgreSQL programs, unpacked once for each user and version. */
final class Binaries {
  static final String MAJOR_VERSION = "18";

  private Binaries() {}

  /** The folder that holds initdb and pg_ctl. */
  static Path bin() throws IOException {
    String platform = platform();
    URL archive = Binaries.class.getResource("/postgres-" + platform + ".txz");
    if (archive == null) {
      throw new StartupException(
          "This build has no embedded PostgreSQL for "
              + platform
              + ". Set DATABASE_URL to a PostgreSQL server.");
    }
    Path home =
        cache()
            .resolve(
                "postgres-"
                    + MAJOR_VERSION
                    + "-"
                    + platform
                    + "-"
                    + archive.openConnection().getContentLengthLong());
    if (!Files.isDirectory(home)) {
      install(archive, home);
    }
    return home.resolve("bin");
  }

  private static String platform() {
    String os = System.getProperty("os.name").toLowerCase(Locale.ROOT);
    String arch = System.getProperty("os.arch");
    return (os.startsWith("mac") ? "darwin" : os.replaceFirst(" .*", ""))
        + "-"
        + switch (arch) {
          case "amd64" -> "x86_64";
          case "aarch64" -> "arm_64";
          default -> arch;
        };
  }

  /** Root's programs run as another user, who may not be able to enter root's home. */
  private static Path cache() throws IOException {
    String home =
        Objects.requireNonNullElse(
            System.getenv("XDG_CACHE_HOME"), System.getProperty("user.home") + "/.cache");
    Path preferred = Launcher.isRoot() ? Path.of("/var/cache/trestle") : Path.of(home, "trestle");
    Path fallback = Path.of(System.getProperty("java.io.tmpdir"), "trestle-" + Launcher.userId());
    for (Path folder : List.of(preferred, fallback)) {
      if (folder.isAbsolute() && isOurs(folder)) {
        return folder;
      }
    }
    throw new IOException(
        "neither " + preferred + " nor " + fallback + " is a writable folder of this user");
  }

  private static boolean isOurs(Path folder) {
    try {
      Files.createDirectories(folder);
      boolean ours = Launcher.ownerOf(folder) == Launcher.userId() && Files.isWritable(folder);
      if (ours) {
        DataDir.permit(folder, "rwxr-xr-x");
      }
      return ours;
    } catch (IOException e) {
      return false;
    }
  }

  /** Whoever renames first wins, so nobody sees half an installation. */
  private static void install(URL archive, Path home) throws IOException {
    Path draft = Files.createTempDirectory(home.getParent(), "unpacking");
    try {
      unpack(archive, draft);
      Files.move(draft, home, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      Folders.delete(draft);
      if (!Files.isDirectory(home)) {
        throw e;
      }
    }
  }

  private static void unpack(URL archive, Path folder) throws IOException {
    try (var tar =
        new TarArchiveInputStream(
            new XZInputStream(new BufferedInputStream(archive.openStream(), 1 << 16)))) {
      for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
        Path file = folder.resolve(entry.getName());
        Files.createDirectories(entry.isDirectory() ? file : file.getParent());
        if (entry.isSymbolicLink()) {
          Files.createSymbolicLink(file, Path.of(entry.getLinkName()));
        } else if (entry.isFile()) {
          Files.copy(tar, file);
        }
      }
    }
    Folders.forEach(folder, file -> DataDir.permit(file, "rwxr-xr-x"));
  }
}
