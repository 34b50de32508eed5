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
    try {
      return Files.isRegularFile(path(key))
          ? Optional.of(Channels.newInputStream(FileChannel.open(path(key)).position(offset)))
          : Optional.empty();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void delete(String key) {
    try {
      Files.deleteIfExists(path(key));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Path path(String key) throws IOException {
    return folder.privateFolder("files").resolve(StorageKeys.checked(key));
  }
}
