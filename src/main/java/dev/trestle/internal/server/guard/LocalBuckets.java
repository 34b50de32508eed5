package dev.trestle.internal.server.guard;

import com.github.benmanes.caffeine.cache.Caffeine;
import dev.trestle.internal.base.settings.Rate;
import io.github.bucket4j.Bandwidth;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.TimeMeter;
import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** This node's own buckets, bounded in number. */
public final class LocalBuckets implements Buckets {
  private static final int MAX_BUCKETS = 50_000;

  private final com.github.benmanes.caffeine.cache.Cache<String, Bucket> buckets =
      Caffeine.newBuilder().maximumSize(MAX_BUCKETS).expireAfterAccess(Duration.ofDays(2)).build();
  private final TimeMeter time;

  public LocalBuckets(Clock clock) {
    time =
        new TimeMeter() {
          @Override
          public long currentTimeNanos() {
            return TimeUnit.MILLISECONDS.toNanos(clock.millis());
          }

          @Override
          public boolean isWallClockBased() {
            return true;
          }
        };
  }

  @Override
  public Duration ask(String key, Rate rate, boolean take) {
    Bucket bucket =
        buckets.get(
            key,
            unused -> Bucket.builder().addLimit(limit(rate)).withCustomTimePrecision(time).build());
    return Duration.ofNanos(
        take
            ? bucket.tryConsumeAndReturnRemaining(1).getNanosToWaitForRefill()
            : bucket.estimateAbilityToConsume(1).getNanosToWaitForRefill());
  }

  public void clear() {
    buckets.invalidateAll();
  }

  private static Bandwidth limit(Rate rate) {
    return Bandwidth.builder()
        .capacity(rate.requests())
        .refillGreedy(rate.requests(), rate.per())
        .build();
  }
}
