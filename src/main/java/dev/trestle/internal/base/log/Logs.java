package dev.trestle.internal.base.log;

import org.slf4j.LoggerFactory;

/** Sends logs to standard error, as text or JSON. */
public final class Logs {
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

  /** Writes the access lines that are still held back. */
  public static void flush() {
    StandardError.INSTANCE.flush();
  }
}
