package dev.trestle.internal.base.memory;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The part of the budget that one piece of a thread's work holds, such as a request or a row in it.
 * Allowances nest, and closing one gives back all that was taken from it.
 */
public final class Allowance implements AutoCloseable {
  /** What a thread may hold uncounted, so that small requests never wait for large ones. */
  private static final long FREE = 64 * 1024;

  private static final ThreadLocal<@Nullable Allowance> CURRENT = new ThreadLocal<>();
  private static final Allowance UNCOUNTED = new Allowance(null, false);

  private final @Nullable Allowance outer;
  private final Allowance outermost;
  private boolean open;
  private long taken;
  private long takenByThread;

  private Allowance(@Nullable Allowance outer, boolean open) {
    this.outer = outer;
    this.open = open;
    outermost = outer == null ? this : outer.outermost;
  }

  public static Allowance open() {
    Allowance allowance = new Allowance(CURRENT.get(), true);
    CURRENT.set(allowance);
    return allowance;
  }

  /** The thread's innermost allowance. Outside any, nothing is counted. */
  public static Allowance current() {
    return Objects.requireNonNullElse(CURRENT.get(), UNCOUNTED);
  }

  /** Runs work that keeps nothing of what it takes. */
  public static void during(Runnable work) {
    Allowance allowance = open();
    try (allowance) {
      work.run();
    }
  }

  /**
   * Call it before allocating.
   *
   * @throws NoRoom if the bytes can never be had, or not within a short wait
   */
  public void take(long bytes) {
    resize(taken + bytes);
  }

  public void give(long bytes) {
    resize(taken - bytes);
  }

  /**
   * For things that follow one another. Keeping the room of the largest spares later ones a wait.
   */
  public void growTo(long bytes) {
    if (bytes > taken) {
      resize(bytes);
    }
  }

  /** Whether the thread holds so much that a further request of it may be refused. */
  public boolean isCounted() {
    return outermost.takenByThread > FREE;
  }

  @Override
  public void close() {
    resize(0);
    open = false;
    CURRENT.set(outer);
  }

  private void resize(long bytes) {
    if (!open) {
      return;
    }
    long total = outermost.takenByThread + bytes - taken;
    long counted = Math.max(0, outermost.takenByThread - FREE);
    long more = Math.max(0, total - FREE) - counted;
    if (more > 0) {
      MemoryBudget.HEAP.take(more, counted);
    } else if (more < 0) {
      MemoryBudget.HEAP.give(-more);
    }
    outermost.takenByThread = total;
    taken = bytes;
  }
}
