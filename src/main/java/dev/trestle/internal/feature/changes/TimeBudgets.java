package dev.trestle.internal.feature.changes;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The time that each caller's watches of each table have cost lately. They may have a tenth of it,
 * and a quarter of a second at once.
 */
final class TimeBudgets {
  static final Duration BURST = Duration.ofMillis(250);

  private static final int SHARE = 10;
  private static final long LONGEST_DEBT = Duration.ofSeconds(30).toNanos();

  private record Account(Subscribers.Holder holder, String table) {}

  /** When each debt is paid off. */
  private final Map<Account, Long> debts = new ConcurrentHashMap<>();

  boolean isSpent(Subscriber stream) {
    long bound = System.nanoTime() + SHARE * BURST.toNanos();
    return stream.tables.stream()
        .map(table -> debts.get(new Account(stream.holder, table)))
        .anyMatch(until -> until != null && until - bound > 0);
  }

  /** Charges each holder of these streams once, for those of the tables that they follow. */
  void charge(List<Subscriber> streams, Set<String> tables, long nanos) {
    long now = System.nanoTime();
    Set<Account> accounts = new HashSet<>();
    streams.forEach(
        stream ->
            stream.tables.stream()
                .filter(tables::contains)
                .forEach(table -> accounts.add(new Account(stream.holder, table))));
    for (Account account : accounts) {
      debts.compute(
          account,
          (same, until) ->
              now
                  + Math.min(
                      LONGEST_DEBT,
                      (until == null ? 0 : Math.max(0, until - now)) + SHARE * nanos));
    }
  }

  void forgetPaid() {
    long now = System.nanoTime();
    debts.values().removeIf(until -> now - until > 0);
  }
}
