package dev.trestle.internal.base.memory;

import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The part of the budget that one piece of a thread's work holds, such as a request or a row in it.
 * Allowances nest, and closing one gives back all that was taken from it.
 */
public final class Allowance implements AutoCloseable {
  private static final Allowance UNCOUNTED = new Allowance(new ThreadMemory(), false);

  private final ThreadMemory thread;
  private final @Nullable Allowance outer;
  private boolean open;
  private long taken;

  private Allowance(ThreadMemory thread, boolean open) {
    this.thread = thread;
    this.outer = thread.innermost;
    this.open = open;
  }

  public static Allowance open() {
    ThreadMemory thread = ThreadMemory.current();
    Allowance allowance = new Allowance(thread, true);
    thread.innermost = allowance;
    return allowance;
  }

  /** The thread's innermost allowance. Outside any, nothing is counted. */
  public static Allowance current() {
    return Objects.requireNonNullElse(ThreadMemory.current().innermost, UNCOUNTED);
  }

  /** Runs work that keeps nothing of what it takes. */
  public static void during(Runnable work) {
    Allowance allowance = open();
    try (allowance) {
      work.run();
    }
  }

  /**
   * Like {@link #during(Runnable)}, for a request. The payer is asked for only if it takes much.
   */
  public static void during(Supplier<String> payer, Runnable work) {
    ThreadMemory thread = ThreadMemory.current();
    Supplier<String> outer = thread.payer;
    thread.payer = payer;
    try {
      during(work);
    } finally {
      thread.payer = outer;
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
    return thread.isCounted();
  }

  /**
   * Takes its room off this thread, and keeps it counted until the result has run, on any thread.
   */
  public Runnable detach() {
    Runnable release = thread.drop(taken);
    taken = 0;
    return release;
  }

  @Override
  public void close() {
    resize(0);
    open = false;
    thread.innermost = outer;
  }

  private void resize(long bytes) {
    if (open) {
      thread.add(bytes - taken);
      taken = bytes;
    }
  }
}
