package dev.trestle.service;

import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Bytes by key, in S3 with {@code AWS_S3_BUCKET_NAME} and else under {@code DATA_DIR}. A key is
 * segments of letters, digits, {@code .}, {@code -} and {@code _}, joined by slashes. Thread-safe.
 * A failure of the store is an {@link UncheckedIOException}.
 */
public interface Storage {
  /** Stores a file's bytes, whole or not at all, in the place of any earlier ones. */
  void put(String key, Path file);

  /** Opens the bytes, if there are any. Close the stream. */
  default Optional<InputStream> open(String key) {
    return open(key, 0);
  }

  /** Opens the bytes from an offset that lies inside them. */
  Optional<InputStream> open(String key, long offset);

  /** Removes the bytes, if there are any. */
  void delete(String key);
}
