package dev.trestle.internal.store.postgres;

import dev.trestle.config.Secret;
import dev.trestle.service.StartupException;
import java.io.File;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.Base64;

/** The folder in which a project keeps its database, its secrets and its files. */
public record DataDir(Path path) {
  /** The folder in which a restore works. While it exists, the data folder is not whole. */
  public static final String RESTORING = "restoring";

  private static final SecureRandom RANDOM = new SecureRandom();
  private static final boolean POSIX =
      FileSystems.getDefault().supportedFileAttributeViews().contains("posix");

  /** A place inside the folder, which is created first. */
  public Path resolve(String name) throws IOException {
    Files.createDirectories(path);
    if (!Files.exists(path.resolve(".gitignore"))) {
      Files.writeString(path.resolve(".gitignore"), "*\n");
    }
    return path.resolve(name);
  }

  /** A folder inside that only its owner can enter. */
  public Path privateFolder(String name) throws IOException {
    Path folder = Files.createDirectories(resolve(name));
    permit(folder, "rwx------");
    return folder;
  }

  /** A random secret, made once and kept in a file that only its owner reads. */
  public Secret secret(String name) {
    try {
      Path file = resolve(name);
      if (!Files.exists(file)) {
        create(file);
      }
      return Secret.of(Files.readString(file).strip());
    } catch (IOException e) {
      throw unusable(e);
    }
  }

  public StartupException unusable(IOException cause) {
    return new StartupException(
        "Cannot use the data folder "
            + path
            + " ("
            + cause
            + "). Set DATA_DIR to a folder that this user can write.",
        cause);
  }

  /** 256 random bits as URL-safe text. */
  public static String randomToken() {
    byte[] bytes = new byte[32];
    RANDOM.nextBytes(bytes);
    return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
  }

  static void permit(Path file, String permissions) throws IOException {
    if (POSIX) {
      Files.setPosixFilePermissions(file, PosixFilePermissions.fromString(permissions));
    }
  }

  /** A temporary file is private from the start, and a rename never shows half a secret. */
  private void create(Path file) throws IOException {
    Path draft = Files.createTempFile(path, "secret", null);
    try {
      Files.writeString(
          draft, randomToken() + "\n", StandardOpenOption.WRITE, StandardOpenOption.SYNC);
      Files.move(draft, file);
    } catch (FileAlreadyExistsException lostTheRace) {
      Files.delete(draft);
    }
  }

  /** Whether its disk lacks the room for PostgreSQL's next file of write-ahead log. */
  public boolean isFull() {
    File folder = path.toFile();
    return folder.exists() && folder.getUsableSpace() < 16 << 20;
  }
}
