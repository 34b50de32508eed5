package dev.trestle.internal.store.pool;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Shares the connections among requests. One busy client may have them all while nobody else waits.
 * Otherwise a free one goes to whoever holds the fewest, and if none comes free, whoever holds the
 * most is interrupted. Both go by the payer and by the target, so that neither one caller nor one
 * locked row can starve the rest.
 */
final class Turns {
  /**
   * Until somebody has waited this long, a running thread may overtake, which spares a switch of
   * threads.
   */
  private static final long BRISK = Duration.ofMillis(25).toNanos();

  /** A share that was cut grows back once nobody else has used the room for this long. */
  private static final long CUT_LASTS = Duration.ofSeconds(2).toNanos();

  /** One request's place in the queue, and then its right to a connection. */
  static final class Turn {
    private final Activity activity;
    private final Thread thread = Thread.currentThread();
    private final long asked = System.nanoTime();
    private @Nullable List<String> keys;

    private Turn(Activity activity) {
      this.activity = activity;
    }

    private List<String> keys() {
      if (keys == null) {
        Requester requester = activity.requester;
        keys =
            requester == null ? List.of("", "/") : List.of(requester.payer(), requester.target());
      }
      return keys;
    }
  }

  private record Cut(int most, long until) {}

  private final int size;
  private final Duration patience;
  private final Deque<Turn> held = new ArrayDeque<>();
  private final Deque<Turn> waiting = new ArrayDeque<>();
  private final Map<String, Cut> cuts = new HashMap<>();
  private long lastInterruption = System.nanoTime();

  Turns(int size, Duration patience) {
    this.size = size;
    this.patience = patience;
  }

  /** Null if none came in time. */
  @Nullable Turn take(Activity activity) {
    Turn turn = new Turn(activity);
    synchronized (this) {
      if (held.size() < size && cuts.isEmpty() && isBrisk(turn.asked)) {
        held.add(turn);
        return turn;
      }
      waiting.add(turn);
    }
    long deadline = turn.asked + patience.toNanos();
    boolean taken = false;
    try {
      taken = tryTake(turn);
      while (!taken && deadline - System.nanoTime() > 0 && !turn.thread.isInterrupted()) {
        LockSupport.parkNanos(deadline - System.nanoTime());
        taken = tryTake(turn);
      }
    } finally {
      if (!taken) {
        leave(waiting, turn);
      }
    }
    return taken ? turn : null;
  }

  void give(Turn turn) {
    leave(held, turn);
  }

  synchronized int waiting() {
    return waiting.size();
  }

  /** Interrupts one holder for a request that has waited a tenth of its time behind slow ones. */
  synchronized void patrol() {
    long now = System.nanoTime();
    cuts.values().removeIf(cut -> now - cut.until > 0);
    Turn next = next(held.size() == size);
    if (next != null && held.size() < size) {
      LockSupport.unpark(next.thread);
    } else if (next != null
        && now - next.asked > patience.toNanos() / 10
        && now - lastInterruption > patience.toNanos() / 10) {
      makeRoomFor(next, now);
    }
  }

  private void makeRoomFor(Turn starved, long now) {
    Map<String, Integer> counts = counts();
    for (int kind = 0; kind < starved.keys().size(); kind++) {
      int own = counts.getOrDefault(starved.keys().get(kind), 0);
      Turn victim = null;
      int most = own + 1;
      // The newest has the least work to lose.
      for (Iterator<Turn> newest = held.descendingIterator(); newest.hasNext(); ) {
        Turn turn = newest.next();
        int count = counts.getOrDefault(turn.keys().get(kind), 0);
        if (count > most
            && turn.activity.requester != null
            && !turn.activity.streaming
            && turn.activity.interruption == null) {
          victim = turn;
          most = count;
        }
      }
      if (victim != null) {
        lastInterruption = now;
        cuts.put(victim.keys().get(kind), new Cut(most - 1, now + CUT_LASTS));
        victim.activity.interruption =
            "This caller's slow requests, or those for this path, held the database's connections while others waited (DATABASE_POOL_SIZE), so this one was cancelled.";
        return;
      }
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private boolean tryTake(Turn turn) {
    boolean taken;
    Turn next;
    synchronized (this) {
      next = nextIfFree();
      taken = next == turn;
      if (taken) {
        waiting.remove(turn);
        held.add(turn);
        keepCuts(turn);
        next = nextIfFree();
      }
    }
    wake(next);
    return taken;
  }

  /** Another request has used the room that they made. Trestle's own polls do not count. */
  private void keepCuts(Turn by) {
    if (by.activity.requester != null) {
      cuts.replaceAll(
          (key, cut) -> by.keys().contains(key) ? cut : new Cut(cut.most, by.asked + CUT_LASTS));
    }
  }

  private void leave(Deque<Turn> from, Turn turn) {
    Turn next;
    synchronized (this) {
      from.remove(turn);
      next = nextIfFree();
    }
    wake(next);
  }

  private static void wake(@Nullable Turn turn) {
    if (turn != null) {
      LockSupport.unpark(turn.thread);
    }
  }

  private boolean isBrisk(long now) {
    return waiting.isEmpty() || now - waiting.element().asked < BRISK;
  }

  private @Nullable Turn nextIfFree() {
    return held.size() < size ? next(false) : null;
  }

  /** The first of those whose payer, and then whose target, holds the fewest. */
  private @Nullable Turn next(boolean ofRequests) {
    if (waiting.isEmpty() || (cuts.isEmpty() && isBrisk(System.nanoTime()))) {
      return waiting.peek();
    }
    Map<String, Integer> counts = counts();
    Turn best = null;
    long fewest = Long.MAX_VALUE;
    for (Turn turn : waiting) {
      long rank = 0;
      boolean allowed = !ofRequests || turn.activity.requester != null;
      for (String key : turn.keys()) {
        int count = counts.getOrDefault(key, 0);
        Cut cut = cuts.get(key);
        allowed &= cut == null || count < cut.most;
        rank = rank * (size + 1) + count;
      }

      if (allowed && rank < fewest) {
        best = turn;
        fewest = rank;
      }
    }
    return best;
  }

  private Map<String, Integer> counts() {
    Map<String, Integer> counts = new HashMap<>();
    held.forEach(turn -> turn.keys().forEach(key -> counts.merge(key, 1, Integer::sum)));
    return counts;
  }
}
