package dev.trestle.internal.feature.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Bytes by key. A store that is failing reads nothing and writes nothing, quietly. */
public interface CacheStore {

  /** {@code NOT_OLDER} compares the first {@link #VERSION_LENGTH} bytes. */
  enum When {
    ALWAYS,
    ABSENT,
    NOT_OLDER
  }

  int VERSION_LENGTH = 15;

  List<byte @Nullable []> get(List<String> keys);

  void put(String key, byte[] value, @Nullable Duration lifetime, When when);

  /** Returns whether the keys are gone for other processes too. */
  boolean delete(Collection<String> keys);

  default Optional<String> text(String key) {
    return Optional.ofNullable(get(List.of(key)).get(0)).map(bytes -> new String(bytes, UTF_8));
  }
}
