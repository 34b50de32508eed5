package dev.trestle.internal.server.guard;

import dev.trestle.internal.base.settings.Rate;
import java.time.Duration;

/** Token buckets by key. */
public interface Buckets {
  /**
   * Takes a token, or with {@code take} off only looks for one. Returns the wait until there is
   * one, or zero.
   */
  Duration ask(String key, Rate rate, boolean take);
}
