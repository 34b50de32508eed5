package dev.trestle.internal.base.log;

import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.threads.Threads;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.concurrent.ScheduledFuture;

/**
 * Where logs go. Access lines are gathered for a moment, since a system call for each would show.
 */
final class StandardError {
  static final StandardError INSTANCE = new StandardError();
  private static final int FULL = 32 * 1024;

  private final ByteArrayOutputStream held = new ByteArrayOutputStream();
  private final Lazy<ScheduledFuture<?>> flusher =
      new Lazy<>(() -> Threads.every(Threads.timer("log"), Duration.ofMillis(50), this::flush));

  private StandardError() {}

  synchronized void write(byte[] line, boolean mayWait) {
    held.writeBytes(line);
    if (mayWait && held.size() < FULL) {
      flusher.get();
    } else {
      flush();
    }
  }

  synchronized void flush() {
    if (held.size() > 0) {
      System.err.writeBytes(held.toByteArray());
      held.reset();
    }
  }
}
