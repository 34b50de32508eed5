package dev.trestle.internal.feature.changes;

import dev.trestle.config.Config;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.server.routing.Exchange;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The open streams of this node, within their limits. */
final class Subscribers {
  /** Many people may be behind one address. */
  private static final int CALLERS_PER_ADDRESS = 10;

  /** Each may cost two statements. */
  private static final int CONFIRMED_AT_ONCE = 100;

  /** Whose streams are counted together, and how many they may have. */
  record Holder(String name, int limit) {}

  private final Map<Subscriber, Holder> all = new LinkedHashMap<>();
  private final Map<Holder, Set<Subscriber>> byHolder = new HashMap<>();
  private final int limit;
  private final int limitPerCaller;

  Subscribers(Config config) {
    limit = config.get(ChangesFeature.MAX_STREAMS);
    limitPerCaller = config.get(ChangesFeature.STREAMS_PER_CALLER);
  }

  /** Throws if the caller may not open another stream. */
  Holder admit(Exchange exchange) {
    Identity caller = exchange.caller();
    Holder holder =
        caller.subject() != null
            ? new Holder("account " + caller.subject(), limitPerCaller)
            : caller.isAdmin()
                ? new Holder("admin", Integer.MAX_VALUE)
                : new Holder(
                    "address " + exchange.clientAddress().getHostAddress(),
                    (int) Math.min(Integer.MAX_VALUE, (long) CALLERS_PER_ADDRESS * limitPerCaller));
    if (!hasRoomFor(holder)) {
      of(holder).forEach(one -> one.stream.endIfAbandoned());
    }
    if (of(holder).size() >= holder.limit) {
      throw Problem.of(
              429,
              "rate_limited",
              "This caller has "
                  + holder.limit
                  + " open streams, which is the limit (CHANGES_MAX_STREAMS_PER_CALLER). Follow several lists on one, with /changes?watch=.")
          .header("Retry-After", "5");
    }
    if (size() >= limit) {
      throw Problems.unavailable(
          "This node has " + limit + " open streams, which is its limit (CHANGES_MAX_STREAMS).");
    }
    return holder;
  }

  /** Another request may have taken the last place since this one was admitted. */
  synchronized boolean add(Subscriber subscriber, Holder holder) {
    boolean room = hasRoomFor(holder);
    if (room) {
      all.put(subscriber, holder);
      byHolder.computeIfAbsent(holder, unused -> new HashSet<>(2)).add(subscriber);
    }
    return room;
  }

  synchronized void remove(Subscriber subscriber) {
    byHolder.computeIfPresent(
        all.remove(subscriber),
        (holder, own) -> own.remove(subscriber) && own.isEmpty() ? null : own);
  }

  synchronized List<Subscriber> list() {
    return List.copyOf(all.keySet());
  }

  synchronized int size() {
    return all.size();
  }

  /**
   * Ends quiet streams whose client or token is gone. Each call takes those that have waited
   * longest.
   */
  void sweep() {
    List<Subscriber> due = nextInTurn();
    due.forEach(one -> one.stream.endIfAbandoned());
    due.forEach(Subscriber::confirm);
  }

  private synchronized List<Subscriber> nextInTurn() {
    List<Subscriber> due = all.keySet().stream().limit(CONFIRMED_AT_ONCE).toList();
    due.forEach(one -> all.put(one, all.remove(one)));
    return due;
  }

  private synchronized boolean hasRoomFor(Holder holder) {
    return all.size() < limit && byHolder.getOrDefault(holder, Set.of()).size() < holder.limit;
  }

  private synchronized List<Subscriber> of(Holder holder) {
    return List.copyOf(byHolder.getOrDefault(holder, Set.of()));
  }
}
