package dev.trestle.internal.feature.backup;

import dev.trestle.internal.feature.files.S3Storage;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Where scheduled backups are kept. */
sealed interface ArchiveStore extends AutoCloseable {
  /** A local folder in which an archive can be made. */
  Path workingFolder() throws IOException;

  /** Takes an archive that lies in the working folder. */
  void store(Path archive) throws IOException;

  List<String> names() throws IOException;

  void delete(String name) throws IOException;

  @Override
  default void close() {}

  /** {@code BACKUP_DIR}. */
  record Folder(Path path) implements ArchiveStore {
    @Override
    public Path workingFolder() throws IOException {
      new DataDir(path).resolve("");
      return path;
    }

    @Override
    public void store(Path archive) {}

    @Override
    public List<String> names() throws IOException {
      try (Stream<Path> files = Files.list(path)) {
        return files.map(file -> String.valueOf(file.getFileName())).toList();
      }
    }

    @Override
    public void delete(String name) throws IOException {
      Files.deleteIfExists(path.resolve(name));
    }
  }

  /** {@code BACKUP_BUCKET}. */
  record Bucket(S3Storage bucket, DataDir dataDir) implements ArchiveStore {
    /** What a run that was killed has left goes first. */
    @Override
    public Path workingFolder() throws IOException {
      Folders.delete(dataDir.resolve("backup-drafts"));
      return dataDir.privateFolder("backup-drafts");
    }

    @Override
    public void store(Path archive) throws IOException {
      try {
        bucket.put(String.valueOf(archive.getFileName()), archive);
      } finally {
        Files.delete(archive);
      }
    }

    @Override
    public List<String> names() {
      return bucket.keys("trestle-");
    }

    @Override
    public void delete(String name) {
      bucket.delete(name);
    }

    @Override
    public void close() {
      bucket.close();
    }
  }
}
