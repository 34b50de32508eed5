package dev.trestle.internal.feature.changes;

import dev.trestle.config.Config;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.memory.Share;
import dev.trestle.internal.rows.live.RowWatch;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.HttpRequester;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** The open streams of this node, within their limits. */
final class Subscribers {
  /** Many people may be behind one address. */
  private static final int CALLERS_PER_ADDRESS = 10;

  /** Each may cost two statements. */
  private static final int CONFIRMED_AT_ONCE = 100;

  private static final long WATCH_BYTES = MemoryBudget.LIMIT / 4;
  private static final long WATCH_BYTES_PER_HOLDER = WATCH_BYTES / 4;

  /** Whose streams are counted together, and how many they may have. */
  record Holder(String name, int limit) {}

  private record Holding(Set<Subscriber> streams, WatchLedger watches) {
    Holding() {
      this(new HashSet<>(2), new WatchLedger());
    }
  }

  private final Set<Subscriber> all = new LinkedHashSet<>();
  private final Map<Holder, Holding> byHolder = new HashMap<>();
  private final WatchLedger watches = new WatchLedger();
  private final Share memory = new Share(WATCH_BYTES);
  private final Object sweeping = new Object();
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
        new Holder(
            new HttpRequester(exchange).payer(),
            caller.subject() != null
                ? limitPerCaller
                : caller.isAdmin()
                    ? Integer.MAX_VALUE
                    : (int)
                        Math.min(Integer.MAX_VALUE, (long) CALLERS_PER_ADDRESS * limitPerCaller));
    if (!hasRoomFor(holder)) {
      endAbandoned(of(holder));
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

  /** Throws if the caller's watches, or all of them, would keep too much memory with these. */
  void requireMemoryFor(List<RowWatch> more, Holder holder) {
    if (!fitsOwnShare(more, holder)) {
      endAbandoned(of(holder));
    }
    if (!fitsOwnShare(more, holder)) {
      throw Problem.of(
              429,
              "rate_limited",
              "This caller's watches would keep more than their limit of "
                  + (WATCH_BYTES_PER_HOLDER >> 10)
                  + " KB, which follows the server's heap (-Xmx). Close a stream, or use fewer different fields, filters and includes.")
          .header("Retry-After", "5");
    }
    if (!fits(more)) {
      throw Problems.unavailable(
          "This node's watches keep their limit of "
              + (WATCH_BYTES >> 20)
              + " MB, which follows its heap (-Xmx).");
    }
  }

  /** Another request may have taken the last place since this one was admitted. */
  boolean add(Subscriber subscriber) {
    if (addIfItFits(subscriber)) {
      return true;
    }
    endAbandoned(of(subscriber.holder));
    return addIfItFits(subscriber);
  }

  private synchronized boolean addIfItFits(Subscriber subscriber) {
    boolean room =
        hasRoomFor(subscriber.holder)
            && fitsOwnShare(subscriber.watches, subscriber.holder)
            && fits(subscriber.watches);
    if (room) {
      all.add(subscriber);
      Holding own = byHolder.computeIfAbsent(subscriber.holder, unused -> new Holding());
      own.streams.add(subscriber);
      own.watches.add(subscriber.watches);
      memory.add(watches.bytesWith(subscriber.watches) - watches.bytes());
      watches.add(subscriber.watches);
    }
    return room;
  }

  synchronized void remove(Subscriber subscriber) {
    Holding own = holding(subscriber.holder);
    all.remove(subscriber);
    own.streams.remove(subscriber);
    own.watches.remove(subscriber.watches);
    if (own.streams.isEmpty()) {
      byHolder.remove(subscriber.holder);
    }
    long before = watches.bytes();
    watches.remove(subscriber.watches);
    memory.add(watches.bytes() - before);
  }

  synchronized List<Subscriber> list() {
    return List.copyOf(all);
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
    endAbandoned(due);
    due.forEach(Subscriber::confirm);
  }

  /** One thread at a time, so that none goes on while another has yet to remove what it found. */
  private void endAbandoned(List<Subscriber> streams) {
    synchronized (sweeping) {
      streams.forEach(one -> one.stream.endIfAbandoned());
    }
  }

  private synchronized List<Subscriber> nextInTurn() {
    List<Subscriber> due = all.stream().limit(CONFIRMED_AT_ONCE).toList();
    due.forEach(all::remove);
    all.addAll(due);
    return due;
  }

  private synchronized boolean hasRoomFor(Holder holder) {
    return all.size() < limit && holding(holder).streams.size() < holder.limit;
  }

  private synchronized List<Subscriber> of(Holder holder) {
    return List.copyOf(holding(holder).streams);
  }

  private synchronized boolean fitsOwnShare(List<RowWatch> more, Holder holder) {
    return holder.limit == Integer.MAX_VALUE
        || holding(holder).watches.bytesWith(more) <= WATCH_BYTES_PER_HOLDER;
  }

  private synchronized boolean fits(List<RowWatch> more) {
    return memory.hasRoomFor(watches.bytesWith(more) - watches.bytes());
  }

  private Holding holding(Holder holder) {
    return Objects.requireNonNullElseGet(byHolder.get(holder), Holding::new);
  }
}
