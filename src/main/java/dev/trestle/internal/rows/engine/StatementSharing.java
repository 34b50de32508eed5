package dev.trestle.internal.rows.engine;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Lets requests that are already waiting share one statement. A request that finds nobody at work
 * runs at once and alone. Each joins only a statement that starts after it arrived, so it sees
 * every earlier write.
 */
final class StatementSharing<Q, A> {
  /**
   * How long a request waits behind a statement that is slow, as on a lock, before it goes alone.
   */
  private static final long PATIENCE = Duration.ofMillis(50).toNanos();

  /** What requests must have in common, so that callers' rights never mix. */
  record Line(Shape shape, List<@Nullable String> callerValues) {
    Line(Shape shape, Plan plan, Identity caller) {
      this(shape, plan.sql().callerValues(caller));
    }
  }

  /** The work of one line. Any of its requests' threads may do it for the others. */
  interface Work<Q, A> {
    A alone(Q request);

    /** Returns the answers in the same order, or none if each request is to go alone after all. */
    List<A> together(List<Q> requests);
  }

  private enum Turn {
    LEAD,
    ALONE,
    ANSWERED
  }

  private final class Waiter {
    final Q request;
    final CompletableFuture<Turn> turn = new CompletableFuture<>();
    @Nullable A answer;

    Waiter(Q request) {
      this.request = request;
    }
  }

  private final int most;

  /** A line exists while one of its requests leads, and holds those that came since. */
  private final Map<Line, Deque<Waiter>> lines = new HashMap<>();

  StatementSharing(int most) {
    this.most = most;
  }

  A run(Line line, Q request, Work<Q, A> work) {
    Waiter self = new Waiter(request);
    Turn turn = queued(line, self) ? await(line, self) : Turn.LEAD;
    if (turn == Turn.LEAD) {
      lead(line, self, work);
    }
    A answer = self.answer;
    return answer == null ? work.alone(request) : answer;
  }

  private void lead(Line line, Waiter self, Work<Q, A> work) {
    List<Waiter> joined = take(line, self);
    List<A> answers;
    try {
      answers =
          joined.size() == 1
              ? List.of(work.alone(self.request))
              : work.together(joined.stream().map(waiter -> waiter.request).toList());
    } catch (RuntimeException | Error e) {
      joined.forEach(waiter -> waiter.turn.completeExceptionally(e));
      throw e;
    } finally {
      handOn(line);
    }
    for (int i = 0; i < joined.size(); i++) {
      joined.get(i).answer = answers.isEmpty() ? null : answers.get(i);
      joined.get(i).turn.complete(answers.isEmpty() ? Turn.ALONE : Turn.ANSWERED);
    }
  }

  private Turn await(Line line, Waiter waiter) {
    try {
      try {
        return waiter.turn.get(PATIENCE, TimeUnit.NANOSECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        return giveUp(line, waiter);
      } catch (TimeoutException | ExecutionException e) {
        return giveUp(line, waiter);
      }
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException failure ? failure : e;
    }
  }

  /** Whoever is part of a statement already must hear how it ended. */
  private Turn giveUp(Line line, Waiter waiter) {
    return left(line, waiter) ? Turn.ALONE : waiter.turn.join();
  }

  private synchronized boolean left(Line line, Waiter waiter) {
    Deque<Waiter> waiting = lines.get(line);
    return waiting != null && waiting.remove(waiter);
  }

  private synchronized boolean queued(Line line, Waiter waiter) {
    Deque<Waiter> waiting = lines.get(line);
    if (waiting == null) {
      lines.put(line, new ArrayDeque<>());
    }
    return waiting != null && waiting.add(waiter);
  }

  private synchronized List<Waiter> take(Line line, Waiter self) {
    Deque<Waiter> waiting = Objects.requireNonNull(lines.get(line));
    List<Waiter> joined = new ArrayList<>(List.of(self));
    while (joined.size() < most && !waiting.isEmpty()) {
      joined.add(waiting.remove());
    }
    return joined;
  }

  private void handOn(Line line) {
    Waiter next;
    synchronized (this) {
      next = Objects.requireNonNull(lines.get(line)).poll();
      if (next == null) {
        lines.remove(line);
        return;
      }
    }
    next.turn.complete(Turn.LEAD);
  }
}
