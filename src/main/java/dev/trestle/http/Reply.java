package dev.trestle.http;

import dev.trestle.internal.Internal;
import dev.trestle.internal.base.text.Percent;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An answer with its own status, headers or kind of body. Immutable. */
public final class Reply {
  /** A body that is written as it is made. If it throws midway, the connection is cut. */
  @FunctionalInterface
  public interface Body {
    /** Writes the bytes, without closing the stream. */
    void writeTo(OutputStream out) throws IOException;
  }

  /** The start of a stream of events. */
  @FunctionalInterface
  public interface EventSource {
    /** Gets the open stream, which stays open after this returns and holds no thread. */
    void open(EventSink sink) throws Exception;
  }

  private final int status;
  private final Map<String, String> headers;
  private final @Nullable Object body;

  private Reply(int status, Map<String, String> headers, @Nullable Object body) {
    this.status = status;
    this.headers = headers;
    this.body = body;
  }

  /** A value as JSON. */
  public static Reply json(int status, Object value) {
    return new Reply(status, Map.of(), value);
  }

  /** A status with no body. */
  public static Reply empty(int status) {
    return new Reply(status, Map.of(), null);
  }

  /** 302 to a location. */
  public static Reply redirect(String location) {
    return empty(302).header("Location", location);
  }

  /** Bytes of a given type. */
  public static Reply bytes(String contentType, byte[] content) {
    return new Reply(200, Map.of("Content-Type", contentType), content);
  }

  /** Bytes of a given type that are written as they are made. */
  public static Reply stream(String contentType, Body content) {
    return new Reply(200, Map.of("Content-Type", contentType), content);
  }

  /** A file for the client to save. The name is only a label, and may be any text. */
  public static Reply download(String fileName, String contentType, Body content) {
    String plain = fileName.replaceAll("[^ -~]|[\"\\\\/%;]", "_");
    return stream(contentType, content)
        .header(
            "Content-Disposition",
            "attachment; filename=\""
                + plain
                + "\"; filename*=UTF-8''"
                + Percent.encode(fileName).replace("*", "%2A"));
  }

  /** Server-sent events, with a comment as a heartbeat at the given interval. */
  public static Reply events(Duration heartbeat, EventSource source) {
    return new Reply(
        200,
        Map.of(
            "Content-Type",
            "text/event-stream",
            "Cache-Control",
            "no-store",
            "X-Accel-Buffering",
            "no"),
        Map.entry(source, heartbeat));
  }

  /** The same answer with another status. */
  public Reply status(int code) {
    return new Reply(code, headers, body);
  }

  /**
   * The same status and headers with this value as JSON, as for an envelope around {@link
   * Call#jsonOf}.
   */
  public Reply withJson(Object value) {
    return new Reply(status, headers, value);
  }

  /** The HTTP status. */
  public int status() {
    return status;
  }

  /** The same answer with a header set. */
  public Reply header(String name, String value) {
    Map<String, String> more = new LinkedHashMap<>(headers);
    more.put(name, value);
    return new Reply(status, Collections.unmodifiableMap(more), body);
  }

  /** The headers that were set. */
  public Map<String, String> headers() {
    return headers;
  }

  /** What was given as the body. For a generated route, its type is not part of the API. */
  @Internal
  public @Nullable Object body() {
    return body;
  }
}
