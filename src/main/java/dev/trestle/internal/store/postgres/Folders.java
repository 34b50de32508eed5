package dev.trestle.internal.store.postgres;

import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.base.text.ProjectFiles;
import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOConsumer;

/** Work on whole folders. */
public final class Folders {

  private Folders() {}

  public static void delete(Path folder) throws IOException {
    if (Files.exists(folder)) {
      forEach(folder, Files::delete);
    }
  }

  /** Visits children before their folder. */
  static void forEach(Path folder, IOConsumer<Path> visitor) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        visitor.accept(file);
      }
    }
  }

  /** With its links resolved, as far as it exists. */
  public static Path real(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException missing) {
      Path parent = path.getParent();
      return parent == null ? path : real(parent).resolve(path.getFileName()).normalize();
    }
  }

  /** Makes a file's content, or the names in a folder, outlast a power cut. */
  public static void sync(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      channel.force(true);
    }
  }

  /**
   * A file's name from a folder on, with slashes. It goes by the URI, since with no locale Java
   * garbles all but ASCII in a path's text.
   */
  public static String nameIn(Path folder, Path file) {
    return ProjectFiles.isPacked(folder)
        ? folder.relativize(file).toString()
        : Percent.decode(
            folder.toUri().relativize(file.toUri()).getRawPath().replaceFirst("/$", ""));
  }

  /** The other way round. */
  public static Path resolve(Path folder, String name) {
    return ProjectFiles.isPacked(folder) || name.chars().allMatch(c -> c < 128)
        ? folder.resolve(name)
        : Path.of(
            URI.create(
                folder.toUri().toString().replaceFirst("/?$", "/")
                    + Stream.of(name.split("/"))
                        .map(Percent::encode)
                        .collect(Collectors.joining("/"))));
  }
}
