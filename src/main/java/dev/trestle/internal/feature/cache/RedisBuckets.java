package dev.trestle.internal.feature.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.settings.Rate;
import dev.trestle.internal.server.guard.Buckets;
import io.lettuce.core.ScriptOutputType;
import java.time.Clock;
import java.time.Duration;
import java.util.stream.Stream;

/** Rate limits that nodes share, in one round trip. While Redis is away, each node counts alone. */
public record RedisBuckets(Redis redis, Buckets fallback, Clock clock) implements Buckets {
  static final String PREFIX = "limit:";

  /** A token bucket, kept as the time at which it is full again. */
  private static final String TAKE =
      """
      local now, gap, span = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
      local full = math.max(tonumber(redis.call('GET', KEYS[1]) or 0), now) + gap
      if full - now > span + 0.5 then return math.ceil(full - now - span) end
      if ARGV[4] == 'true' then redis.call('SET', KEYS[1], string.format('%.3f', full), 'PX', span) end
      return 0""";

  @Override
  public Duration ask(String key, Rate rate, boolean take) {
    byte[][] arguments =
        Stream.of(
                clock.millis(),
                (double) rate.per().toMillis() / rate.requests(),
                rate.per().toMillis(),
                take)
            .map(value -> value.toString().getBytes(UTF_8))
            .toArray(byte[][]::new);
    return redis
        .<Long>write(
            commands ->
                commands.eval(
                    TAKE,
                    ScriptOutputType.INTEGER,
                    new String[] {redis.prefix() + PREFIX + key},
                    arguments))
        .map(Duration::ofMillis)
        // What a full Redis would not count has been counted here.
        .map(wait -> take || !wait.isZero() ? wait : fallback.ask(key, rate, false))
        .orElseGet(() -> fallback.ask(key, rate, take));
  }
}
