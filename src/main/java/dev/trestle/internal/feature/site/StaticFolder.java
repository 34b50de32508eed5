package dev.trestle.internal.feature.site;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.store.postgres.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.StreamSupport;

/**
 * A folder that anybody may read. No path leads out of it or to a dot file, whatever links it
 * holds.
 */
record StaticFolder(Path root) {
  static StaticFolder of(DeclaredName declared, Definition definition) {
    Path root = Folders.real(definition.baseDir.resolve(declared.name()));
    definition.privateFolders.forEach(
        (folder, what) -> {
          if (Folders.real(folder).startsWith(root) || root.startsWith(Folders.real(folder))) {
            throw declared.fault(
                "static names "
                    + root
                    + ", which overlaps "
                    + what
                    + ". Give the public files a folder of their own.");
          }
        });
    if (!Files.isDirectory(root)) {
      throw declared.fault(
          "static names "
              + root
              + ", which is not a folder. Give a path from the folder that holds db.");
    }
    return new StaticFolder(root);
  }

  /** The file or folder at these decoded segments. */
  Optional<Path> find(List<String> segments) {
    if (segments.stream().anyMatch(StaticFolder::isClosed)) {
      return Optional.empty();
    }
    try {
      Path found = Folders.resolve(root, String.join("/", segments)).toRealPath();
      boolean open =
          found.startsWith(root)
              && (found.equals(root)
                  || StreamSupport.stream(root.relativize(found).spliterator(), false)
                      .map(Path::toString)
                      .noneMatch(StaticFolder::isClosed));
      return open ? Optional.of(found) : Optional.empty();
    } catch (IOException | InvalidPathException none) {
      return Optional.empty();
    }
  }

  static boolean isClosed(String segment) {
    return segment.isEmpty()
        || segment.startsWith(".")
        || segment.chars().anyMatch(c -> c == '/' || c == '\\' || c < ' ');
  }
}
