package dev.trestle.internal.rows.execute;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets requests that are already waiting share one statement. A request that finds nobody at work
 * runs at once and alone. Each joins only a statement that starts after it arrived, so it sees
 * every earlier write.
 */
public final class StatementSharing<Q, A> {
  /** How long a statement that is slow, as on a lock, keeps the others of its line waiting. */
  private static final long PATIENCE = Duration.ofMillis(50).toNanos();

  /** What requests must have in common, so that callers' rights never mix. */
  public record Line(Shape shape, List<@Nullable String> callerValues) {
    public Line(Shape shape, Plan plan, Identity caller) {
      this(shape, plan.sql().callerValues(caller));
    }
  }

  private enum Turn {
    LEAD,
    FOLLOW
  }

  private final class Waiter {
    final Q request;
    final CompletableFuture<Turn> turn = new CompletableFuture<>();
    @Nullable A answer;

    Waiter(Q request) {
      this.request = request;
    }
  }

  /** It exists while one of a line's requests leads, and holds those that came since. */
  private final class Queue {
    final Deque<Waiter> waiting = new ArrayDeque<>();
    long ledSince = System.nanoTime();
  }

  private final IntUnaryOperator taken;
  private final Map<Line, Queue> lines = new ConcurrentHashMap<>();

  /** {@code taken} says how many of the requests that are ready go into one statement. */
  public StatementSharing(IntUnaryOperator taken) {
    this.taken = taken;
  }

  /**
   * Answers a request, alone or with the others of its line.
   *
   * @param alone runs this request by itself
   * @param together runs any requests of the line, on this thread. It returns their answers in the
   *     same order, or none if each is to go alone after all
   */
  public A run(Line line, Q request, Supplier<A> alone, Function<List<Q>, List<A>> together) {
    Waiter self = new Waiter(request);
    Queue fresh = new Queue();
    Queue queue = lines.compute(line, (same, known) -> known == null ? fresh : enter(known, self));
    if (queue.equals(fresh) || await(queue, self) == Turn.LEAD) {
      lead(line, queue, self, alone, together);
    }
    A answer = self.answer;
    return answer == null ? alone.get() : answer;
  }

  private Queue enter(Queue queue, Waiter waiter) {
    synchronized (queue) {
      if (System.nanoTime() - queue.ledSince > PATIENCE) {
        waiter.turn.complete(Turn.FOLLOW);
      } else {
        queue.waiting.add(waiter);
      }
    }
    return queue;
  }

  private void lead(
      Line line, Queue queue, Waiter self, Supplier<A> alone, Function<List<Q>, List<A>> together) {
    List<Waiter> combined = take(queue, self);
    List<A> answers;
    try {
      answers =
          combined.size() == 1
              ? List.of(alone.get())
              : together.apply(combined.stream().map(waiter -> waiter.request).toList());
    } catch (RuntimeException | Error e) {
      // What has interrupted this request is no concern of the others, which then go alone.
      if (e instanceof Refusal refusal && refusal.reason() == Refusal.Reason.INTERRUPTED) {
        combined.forEach(waiter -> waiter.turn.complete(Turn.FOLLOW));
      } else {
        combined.forEach(waiter -> waiter.turn.completeExceptionally(e));
      }
      throw e;
    } finally {
      handOn(line, queue);
    }
    for (int i = 0; i < combined.size(); i++) {
      combined.get(i).answer = answers.isEmpty() ? null : answers.get(i);
      combined.get(i).turn.complete(Turn.FOLLOW);
    }
  }

  private Turn await(Queue queue, Waiter waiter) {
    try {
      try {
        return waiter.turn.get(PATIENCE, TimeUnit.NANOSECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        return giveUp(queue, waiter);
      } catch (TimeoutException | ExecutionException e) {
        return giveUp(queue, waiter);
      }
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException failure ? failure : e;
    }
  }

  /** Whoever is part of a statement already must hear how it ended. */
  private Turn giveUp(Queue queue, Waiter waiter) {
    boolean left;
    synchronized (queue) {
      left = queue.waiting.remove(waiter);
    }
    return left ? Turn.FOLLOW : waiter.turn.join();
  }

  private List<Waiter> take(Queue queue, Waiter self) {
    List<Waiter> combined = new ArrayList<>();
    combined.add(self);
    synchronized (queue) {
      int count = taken.applyAsInt(1 + queue.waiting.size());
      while (combined.size() < count) {
        combined.add(queue.waiting.remove());
      }
    }
    return combined;
  }

  /** The next leader is woken outside the map's lock, since it may take this thread's core. */
  private void handOn(Line line, Queue queue) {
    Deque<Waiter> next = new ArrayDeque<>(1);
    lines.compute(line, (same, own) -> promote(queue, next) ? queue : null);
    next.forEach(waiter -> waiter.turn.complete(Turn.LEAD));
  }

  /** Returns false once the line has ended. */
  private boolean promote(Queue queue, Deque<Waiter> next) {
    synchronized (queue) {
      queue.ledSince = System.nanoTime();
      return !queue.waiting.isEmpty() && next.add(queue.waiting.remove());
    }
  }
}
