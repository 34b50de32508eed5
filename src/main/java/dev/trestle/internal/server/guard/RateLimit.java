package dev.trestle.internal.server.guard;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.settings.Rate;
import dev.trestle.internal.server.routing.ClientAddresses;
import java.time.Duration;

/**
 * One limit, counted for each client address.
 *
 * @param name tells its buckets from other limits', and the caller what they ran into
 */
public record RateLimit(String name, Rate rate) {
  /** Counts the request, and refuses it if it is one too many. */
  public void enforce(Call call) {
    refuseAfter(ask(call, true));
  }

  /** Refuses the request if the limit is used up, without counting it. */
  public void check(Call call) {
    refuseAfter(ask(call, false));
  }

  public void count(Call call) {
    ask(call, true);
  }

  private Duration ask(Call call, boolean take) {
    return call.service(Buckets.class)
        .ask(
            name + ":" + rate + ":" + ClientAddresses.subscriber(call.clientAddress()), rate, take);
  }

  private void refuseAfter(Duration wait) {
    if (!wait.isZero()) {
      throw Problem.of(429, "rate_limited", "The limit of " + rate + " is used up (" + name + ").")
          .header("Retry-After", Long.toString(Math.max(1, wait.plusMillis(999).toSeconds())));
    }
  }
}
