package dev.trestle.internal.feature.files;

import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.service.Storage;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import org.apache.commons.io.function.Uncheck;

/** Files under {@code DATA_DIR/files}. */
public record DiskStorage(DataDir folder) implements Storage {
  @Override
  public void put(String key, Path file) {
    try {
      Path target = path(key);
      Path draft =
          Files.createTempFile(Files.createDirectories(target.getParent()), ".draft", null);
      try (FileChannel channel = FileChannel.open(draft, StandardOpenOption.WRITE)) {
        Files.copy(file, Channels.newOutputStream(channel));
        channel.force(true);
        Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(draft);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public Optional<InputStream> open(String key, long offset) {
    Path file = Uncheck.get(() -> path(key));
    return Files.isRegularFile(file)
        ? Optional.of(
            Channels.newInputStream(Uncheck.get(() -> FileChannel.open(file).position(offset))))
        : Optional.empty();
  }

  @Override
  public void delete(String key) {
    Uncheck.run(() -> Files.deleteIfExists(path(key)));
  }

  private Path path(String key) throws IOException {
    return folder.privateFolder("files").resolve(StorageKeys.checked(key));
  }
}
