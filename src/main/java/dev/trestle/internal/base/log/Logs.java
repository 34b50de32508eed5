package dev.trestle.internal.base.log;

import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.threads.Threads;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.concurrent.ScheduledFuture;
import org.slf4j.LoggerFactory;

/** Sends logs to standard error, as text or JSON. */
public final class Logs {
  private static final int FULL = 32 * 1024;
  private static final ByteArrayOutputStream HELD = new ByteArrayOutputStream();
  private static final Lazy<ScheduledFuture<?>> FLUSHER =
      new Lazy<>(() -> Threads.every(Threads.timer("log"), Duration.ofMillis(50), Logs::flush));

  private Logs() {}

  /**
   * Does nothing where the program has chosen another backend, or has configured Logback itself.
   */
  public static void configure(String level, boolean json) {
    System.setProperty("org.jooq.no-logo", "true");
    System.setProperty("org.jooq.no-tips", "true");
    boolean logback =
        LoggerFactory.getILoggerFactory().getClass().getName().startsWith("ch.qos.logback.");
    if (logback
        && Logs.class.getResource("/logback.xml") == null
        && System.getProperty("logback.configurationFile") == null) {
      Logback.configure(level, json);
    }
  }

  /** Access lines may wait for a moment, since a system call for each would show. */
  static synchronized void write(byte[] line, boolean mayWait) {
    HELD.writeBytes(line);
    if (mayWait && HELD.size() < FULL) {
      FLUSHER.get();
    } else {
      flush();
    }
  }

  /** Writes the access lines that are still held back. */
  public static synchronized void flush() {
    if (HELD.size() > 0) {
      System.err.writeBytes(HELD.toByteArray());
      HELD.reset();
    }
  }
}
