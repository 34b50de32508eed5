package dev.trestle.internal.app.cli;

import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.FileVisitResult;
import java.nio.file.FileVisitor;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Tells when files have been saved. It compares their sizes and times, which also works for an
 * editor that saves by renaming, and in a folder that is mounted into a container.
 */
final class SavedFiles {
  private static final long QUIET = Duration.ofMillis(150).toNanos();

  /**
   * An editor may empty or remove a file well before it writes it, and no rules at all would open
   * every table.
   */
  private static final long QUIET_AFTER_LOSS = Duration.ofSeconds(2).toNanos();

  private static final Pattern LEFT_BY_EDITORS =
      Pattern.compile("[.#].*|.*(~|__|\\.(swp|swx|tmp|bak))|\\d+");

  private record Stamp(long size, FileTime modified, @Nullable Object key) {}

  private List<Path> roots = List.of();
  private Map<Path, Stamp> handled = Map.of();
  private Map<Path, Stamp> latest = Map.of();
  private long latestSince;

  /** Takes these files and folders as they are now. */
  void watch(List<Path> paths) {
    roots = paths;
    handled = stamps();
    latest = handled;
  }

  /** True once for each change, when it has come to rest. */
  boolean haveChanged() {
    Map<Path, Stamp> now = stamps();
    if (!now.equals(latest)) {
      latest = now;
      latestSince = System.nanoTime();
    }
    if (now.equals(handled)
        || System.nanoTime() - latestSince < (hasLoss(now) ? QUIET_AFTER_LOSS : QUIET)) {
      return false;
    }
    handled = now;
    return true;
  }

  private boolean hasLoss(Map<Path, Stamp> now) {
    return handled.entrySet().stream()
        .anyMatch(
            before ->
                before.getValue().size > 0
                    && Optional.ofNullable(now.get(before.getKey()))
                        .filter(stamp -> stamp.size > 0)
                        .isEmpty());
  }

  private Map<Path, Stamp> stamps() {
    Map<Path, Stamp> stamps = new HashMap<>();
    FileVisitor<Path> visitor =
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult visitFile(Path file, BasicFileAttributes found) {
            if (roots.contains(file)
                || !LEFT_BY_EDITORS.matcher(String.valueOf(file.getFileName())).matches()) {
              stamps.put(file, new Stamp(found.size(), found.lastModifiedTime(), found.fileKey()));
            }
            return FileVisitResult.CONTINUE;
          }

          @Override
          public FileVisitResult visitFileFailed(Path file, IOException gone) {
            return FileVisitResult.CONTINUE;
          }
        };
    try {
      for (Path root : Set.copyOf(roots)) {
        Files.walkFileTree(root, Set.of(FileVisitOption.FOLLOW_LINKS), Integer.MAX_VALUE, visitor);
      }
    } catch (IOException changedMeanwhile) {
      return latest;
    }
    return stamps;
  }
}
