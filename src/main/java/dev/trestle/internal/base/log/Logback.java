package dev.trestle.internal.base.log;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Apart from {@link Logs}, so that Logback is loaded only where it is present. */
final class Logback {
  /**
   * Their debug output holds statements, values and headers; what they call errors, we report
   * ourselves.
   */
  private static final Map<String, Level> LIBRARIES =
      Map.of("io.javalin", Level.OFF, "com.zaxxer.hikari", Level.ERROR, "org.jooq", Level.ERROR);

  private Logback() {}

  static void configure(String level, boolean json) {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.reset();
    LogLines lines = new LogLines(json);
    var console =
        new ch.qos.logback.core.UnsynchronizedAppenderBase<ILoggingEvent>() {
          @Override
          protected void append(ILoggingEvent event) {
            StandardError.INSTANCE.write(
                lines.encode(event), event.getLoggerName().equals("access"));
          }
        };
    console.setContext(context);
    console.start();
    Level chosen = Level.toLevel(level);
    var root = context.getLogger(Logger.ROOT_LOGGER_NAME);
    root.addAppender(console);
    root.setLevel(chosen);
    for (String library :
        List.of(
            "org.eclipse.jetty",
            "org.postgresql",
            "com.github.kagkarlsson",
            "software.amazon",
            "io.lettuce",
            "io.netty")) {
      context
          .getLogger(library)
          .setLevel(chosen.isGreaterOrEqual(Level.WARN) ? chosen : Level.WARN);
    }
    LIBRARIES.forEach((library, quiet) -> context.getLogger(library).setLevel(quiet));
  }
}
