package dev.trestle.internal.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.encoder.EncoderBase;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** One event as one line of text or JSON. Only a stack trace in text takes more lines. */
final class LogLines extends EncoderBase<ILoggingEvent> {
  private static final DateTimeFormatter TIME =
      new DateTimeFormatterBuilder().appendInstant(3).toFormatter(Locale.ROOT);

  private final boolean json;

  LogLines(boolean json) {
    this.json = json;
  }

  @Override
  public byte[] encode(ILoggingEvent event) {
    StringBuilder line = new StringBuilder(160);
    String trace =
        event.getThrowableProxy() == null
            ? ""
            : ThrowableProxyUtil.asString(event.getThrowableProxy());
    if (json) {
      line.append("{\"time\":\"").append(TIME.format(event.getInstant())).append('"');
      member(line, "level", event.getLevel().toString());
      member(line, "logger", event.getLoggerName());
      member(line, "message", event.getFormattedMessage());
      event.getMDCPropertyMap().forEach((name, value) -> member(line, name, value));
      if (!trace.isEmpty()) {
        member(line, "exception", trace);
      }
      line.append("}\n");
    } else {
      line.append(TIME.format(event.getInstant())).append(' ').append(event.getLevel()).append(' ');
      line.append(
          String.valueOf(event.getFormattedMessage()).replace("\n", "\\n").replace("\r", "\\r"));
      event
          .getMDCPropertyMap()
          .forEach((name, value) -> line.append(' ').append(name).append('=').append(value));
      line.append('\n').append(trace);
    }
    return line.toString().getBytes(UTF_8);
  }

  private static void member(StringBuilder line, String name, @Nullable String value) {
    line.append(",\"").append(name).append("\":\"");
    JsonStringEncoder.getInstance().quoteAsString(String.valueOf(value), line);
    line.append('"');
  }

  @Override
  public byte[] headerBytes() {
    return new byte[0];
  }

  @Override
  public byte[] footerBytes() {
    return new byte[0];
  }
}
