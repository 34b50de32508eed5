package dev.trestle.internal.base.text;

import dev.trestle.service.StartupException;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.file.FileSystemNotFoundException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** Finds a project's files: in its folder, or else where its build has packed them. */
public final class ProjectFiles {
  /** What lies there is at the root of the class path. */
  public static final String RESOURCES = "src/main/resources/";

  private ProjectFiles() {}

  /**
   * Gives the path in the folder if neither has it. It may be one inside a jar, which can only be
   * read.
   */
  public static Path find(Path baseDir, String name) {
    Path own = baseDir.resolve(name).normalize();
    URL packed =
        Files.exists(own) || name.isEmpty()
            ? null
            : Thread.currentThread()
                .getContextClassLoader()
                .getResource(name.replaceFirst("^(\\./)?" + RESOURCES, ""));
    // A folder of classes holds a build's copy of db, in which a deleted file lives on.
    if (packed == null
        || (packed.getProtocol().equals("file") && Files.exists(baseDir.resolve("db")))) {
      return own;
    }
    try {
      if (packed.getProtocol().equals("jar")) {
        open(packed.toURI());
      }
      return Path.of(packed.toURI());
    } catch (IOException | URISyntaxException | RuntimeException e) {
      throw new StartupException(
          "Cannot read " + packed + " (" + e + "). Put " + name + " beside the program.", e);
    }
  }

  /** It stays open, as the jar itself does. */
  private static synchronized void open(URI inJar) throws IOException {
    try {
      FileSystems.getFileSystem(inJar);
    } catch (FileSystemNotFoundException e) {
      FileSystems.newFileSystem(inJar, Map.of());
    }
  }

  public static boolean isPacked(Path path) {
    return !path.getFileSystem().equals(FileSystems.getDefault());
  }
}
