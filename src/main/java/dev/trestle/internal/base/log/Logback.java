package dev.trestle.internal.base.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Configures Logback and formats its lines. It is apart from {@link Logs}, so that Logback is
 * loaded only where it is present.
 */
final class Logback extends UnsynchronizedAppenderBase<ILoggingEvent> {
  /**
   * Their debug output holds statements, values and headers; what they call errors, we report
   * ourselves.
   */
  private static final Map<String, Level> LIBRARIES =
      Map.of("io.javalin", Level.OFF, "com.zaxxer.hikari", Level.ERROR, "org.jooq", Level.ERROR);

  private static final DateTimeFormatter TIME =
      new DateTimeFormatterBuilder().appendInstant(3).toFormatter(Locale.ROOT);

  private record Stamp(long millis, String text) {}

  private final boolean json;
  private volatile Stamp last = new Stamp(0, "");

  private Logback(boolean json) {
    this.json = json;
  }

  static void configure(String level, boolean json) {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.reset();
    Logback console = new Logback(json);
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

  @Override
  protected void append(ILoggingEvent event) {
    Logs.write(encode(event), event.getLoggerName().equals("access"));
  }

  /** One event as one line of text or JSON. Only a stack trace in text takes more lines. */
  private byte[] encode(ILoggingEvent event) {
    StringBuilder line = new StringBuilder(160);
    String trace =
        event.getThrowableProxy() == null
            ? ""
            : ThrowableProxyUtil.asString(event.getThrowableProxy());
    if (json) {
      line.append("{\"time\":\"").append(time(event)).append('"');
      member(line, "level", event.getLevel().toString());
      member(line, "logger", event.getLoggerName());
      member(line, "message", event.getFormattedMessage());
      Objects.requireNonNullElse(event.getKeyValuePairs(), List.<org.slf4j.event.KeyValuePair>of())
          .forEach(pair -> field(line, pair.key, pair.value));
      event.getMDCPropertyMap().forEach((name, value) -> member(line, name, value));
      if (!trace.isEmpty()) {
        member(line, "exception", trace);
      }
      line.append("}\n");
    } else {
      line.append(time(event)).append(' ').append(event.getLevel()).append(' ');
      line.append(
          String.valueOf(event.getFormattedMessage()).replace("\n", "\\n").replace("\r", "\\r"));
      event
          .getMDCPropertyMap()
          .forEach((name, value) -> line.append(' ').append(name).append('=').append(value));
      line.append('\n').append(trace);
    }
    return line.toString().getBytes(UTF_8);
  }

  private static void field(StringBuilder line, String name, @Nullable Object value) {
    if (value instanceof Integer || value instanceof Long) {
      line.append(",\"").append(name).append("\":").append(value);
    } else {
      member(line, name, String.valueOf(value));
    }
  }

  private static void member(StringBuilder line, String name, @Nullable String value) {
    line.append(",\"").append(name).append("\":\"");
    JsonStringEncoder.getInstance().quoteAsString(String.valueOf(value), line);
    line.append('"');
  }

  /** Under load, many lines share their millisecond. */
  private String time(ILoggingEvent event) {
    Stamp stamp = last;
    if (stamp.millis != event.getTimeStamp()) {
      stamp = new Stamp(event.getTimeStamp(), TIME.format(event.getInstant()));
      last = stamp;
    }
    return stamp.text;
  }
}
