package dev.trestle.internal.server;

import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Holds requests while the database and the API change together, so that none meets one without the
 * other.
 */
public final class Intermission implements Executor {
  /** A long download is not waited for. */
  private static final Duration PATIENCE = Duration.ofMillis(400);

  private final Lock lock = new ReentrantLock();
  private final java.util.concurrent.locks.Condition changed = lock.newCondition();
  private int running;
  private boolean held;

  /** Runs a request on its own thread, once it may. */
  @Override
  public void execute(Runnable request) {
    change(
        () -> {
          while (held) {
            changed.awaitUninterruptibly();
          }
          running++;
        });
    try {
      request.run();
    } finally {
      change(() -> running--);
    }
  }

  public void during(Runnable work) {
    change(
        () -> {
          held = true;
          awaitRequests();
        });
    try {
      work.run();
    } finally {
      change(() -> held = false);
    }
  }

  private void awaitRequests() {
    try {
      long left = PATIENCE.toNanos();
      while (running > 0 && left > 0) {
        left = changed.awaitNanos(left);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void change(Runnable step) {
    lock.lock();
    try {
      step.run();
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }
}
