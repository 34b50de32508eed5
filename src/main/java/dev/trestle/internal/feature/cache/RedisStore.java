package dev.trestle.internal.feature.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.SetArgs;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The store that nodes share. */
public record RedisStore(Redis redis) implements CacheStore {
  /** Nothing else would remove the entries under an identity that the database no longer has. */
  private static final Duration LONGEST = Duration.ofDays(30);

  private static final String IF_NOT_OLDER =
      """
      local old = redis.call('GET', KEYS[1])
      if not old or tonumber(old:sub(1, @)) <= tonumber(ARGV[1]:sub(1, @)) then redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) end
      return 1"""
          .replace("@", Integer.toString(VERSION_LENGTH));

  @Override
  public List<byte @Nullable []> get(List<String> keys) {
    return redis
        .read(
            commands ->
                commands.mget(prefixed(keys)).stream()
                    .map(entry -> entry.getValueOrElse(null))
                    .toList())
        .orElseGet(() -> Collections.nCopies(keys.size(), null));
  }

  @Override
  public void put(String key, byte[] value, @Nullable Duration lifetime, When when) {
    long millis = Math.max(1, Objects.requireNonNullElse(lifetime, LONGEST).toMillis());
    SetArgs arguments = new SetArgs().px(millis);
    Optional<Object> stored =
        redis.write(
            commands ->
                when == When.NOT_OLDER
                    ? commands.<Object>eval(
                        IF_NOT_OLDER,
                        ScriptOutputType.INTEGER,
                        prefixed(List.of(key)),
                        value,
                        Long.toString(millis).getBytes(UTF_8))
                    : commands.set(
                        redis.prefix() + key,
                        value,
                        when == When.ABSENT ? arguments.nx() : arguments));
    // If a full Redis has refused it, the value before it must not stay.
    if (stored.isEmpty() && when != When.ABSENT) {
      delete(List.of(key));
    }
  }

  @Override
  public boolean delete(Collection<String> keys) {
    return redis.write(commands -> commands.del(prefixed(keys))).isPresent();
  }

  private String[] prefixed(Collection<String> keys) {
    return keys.stream().map(key -> redis.prefix() + key).toArray(String[]::new);
  }
}
