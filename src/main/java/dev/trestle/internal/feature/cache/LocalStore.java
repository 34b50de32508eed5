package dev.trestle.internal.feature.cache;

import com.github.benmanes.caffeine.cache.Caffeine;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** This process's own store, bounded in bytes. */
public final class LocalStore implements CacheStore {
  private static final int OVERHEAD = 128;

  @SuppressWarnings("ArrayRecordComponent")
  private record Entry(byte[] value, long expiresAtMillis) {}

  private final Map<String, Entry> entries;
  private final long maxBytes;
  private final Clock clock;

  public LocalStore(long maxBytes, Clock clock) {
    this.maxBytes = maxBytes;
    this.clock = clock;
    entries =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(maxBytes)
            .weigher((String key, Entry entry) -> OVERHEAD + key.length() + entry.value.length)
            .<String, Entry>build()
            .asMap();
  }

  @Override
  public List<byte @Nullable []> get(List<String> keys) {
    List<byte @Nullable []> values = new ArrayList<>(keys.size());
    for (String key : keys) {
      values.add(live(entries.get(key)));
    }
    return values;
  }

  @Override
  public void put(String key, byte[] value, @Nullable Duration lifetime, When when) {
    if (maxBytes == 0) {
      return;
    }
    Entry entry =
        new Entry(value, lifetime == null ? Long.MAX_VALUE : clock.millis() + lifetime.toMillis());
    entries.merge(
        key,
        entry,
        (old, fresh) -> {
          boolean replaces =
              when == When.ALWAYS
                  || live(old) == null
                  || (when == When.NOT_OLDER
                      && Arrays.compare(value, 0, VERSION_LENGTH, old.value, 0, VERSION_LENGTH)
                          >= 0);
          return replaces ? fresh : old;
        });
  }

  @Override
  public boolean delete(Collection<String> keys) {
    keys.forEach(entries::remove);
    return false;
  }

  public void clear() {
    entries.clear();
  }

  private byte @Nullable [] live(@Nullable Entry entry) {
    return entry == null || entry.expiresAtMillis <= clock.millis() ? null : entry.value;
  }
}
