package dev.trestle.internal.feature.jobs;

import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A run that this node has taken.
 *
 * @param failures failed tries since it was added or retried by hand, deaths of nodes included
 */
record Claim(
    String name,
    String instance,
    long version,
    int failures,
    long runId,
    int attempt,
    @Nullable String payload) {
  /** What finds its row, unless another node has taken it over. */
  Stream<@Nullable String> key() {
    return Stream.of(name, instance, Long.toString(version), Long.toString(runId));
  }
}
