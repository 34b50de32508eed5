package dev.trestle.internal.server.reply;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.EarlyBody;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.server.body.MediaTypes;
import dev.trestle.internal.server.body.UnreadBody;
import dev.trestle.internal.server.stream.EventStreams;
import io.javalin.http.Context;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.apache.commons.io.function.Uncheck;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.ee10.servlet.ServletContextResponse;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.PreEncodedHttpField;
import org.jspecify.annotations.Nullable;

/** Writes the reply to one request. */
public final class ReplyWriter implements EarlyBody {
  private static final HttpField JSON =
      new PreEncodedHttpField(HttpHeader.CONTENT_TYPE, "application/json");
  private static final List<HttpField> SAFETY =
      List.of(
          new PreEncodedHttpField("X-Content-Type-Options", "nosniff"),
          new PreEncodedHttpField("X-Frame-Options", "DENY"),
          new PreEncodedHttpField("Referrer-Policy", "no-referrer"));

  private static final List<String> ABOUT_CONTENT =
      List.of(
          "Content-Disposition",
          "Content-Encoding",
          "Content-Length",
          "Content-Range",
          "ETag",
          "Accept-Ranges",
          "Content-Security-Policy");

  private final Context context;
  private final HttpServletRequest request;
  private final String requestId;
  private final Function<Object, byte[]> json;
  private final EventStreams streams;
  private @Nullable Compression compression;
  private @Nullable String chosenBy;
  private @Nullable OutputStream early;
  private boolean watched;

  /** {@code json} writes a handler's value as the caller may see it. */
  public ReplyWriter(
      Context context,
      HttpServletRequest request,
      String requestId,
      Function<Object, byte[]> json,
      EventStreams streams) {
    this.context = context;
    this.request = request;
    this.requestId = requestId;
    this.json = json;
    this.streams = streams;
  }

  /** The program's own code is to see the reply before it leaves. */
  public void watch() {
    watched = true;
  }

  @Override
  public boolean mayStart() {
    return !watched && !HeldBody.isAwaited(context) && request.getMethod().equals("GET");
  }

  @Override
  public OutputStream start() {
    OutputStream opened =
        Uncheck.get(
            () -> {
              start(Reply.json(200, ""));
              return Objects.requireNonNull(compression).open();
            });
    early = opened;
    return opened;
  }

  /** Sets the status and the headers, and sends nothing yet. */
  public void start(Reply reply) throws IOException {
    if (early != null) {
      return;
    }
    HttpServletResponse response = context.res();
    response.setStatus(reply.status());
    UnreadBody.beforeAnswer(request, response);
    // Jetty's own fields, since the servlet API would add a charset to types that have none.
    HttpFields.Mutable headers =
        ServletContextResponse.getServletContextResponse(response).getWrapped().getHeaders();
    headers.put("X-Request-Id", requestId);
    if (reply.body() == null) {
      headers.remove(HttpHeader.CONTENT_TYPE);
    } else {
      headers.put(JSON);
    }
    SAFETY.forEach(headers::put);
    Compression started = new Compression(request, response, headers);
    reply
        .headers()
        .forEach(
            (name, value) -> {
              if (name.equalsIgnoreCase("Vary")) {
                started.vary(value);
              } else {
                headers.put(name, value);
              }
            });
    if (chosenBy != null) {
      started.vary(chosenBy);
    }
    compression = started;
  }

  public boolean hasStarted() {
    return compression != null;
  }

  /** Tells caches that this header of the request has chosen the answer's form. */
  public void vary(String header) {
    chosenBy = header;
  }

  public void finish(@Nullable Object body) throws IOException {
    Compression started = Objects.requireNonNull(compression);
    if (body != null) {
      write(body, started);
    } else if (context.statusCode() == 304) {
      started.tagNotModified();
      // A 304 may state no length but that of the content, and at the end Jetty would state 0.
      context.res().flushBuffer();
    }
  }

  /** Whether it is a download or a stream of events. */
  public static boolean isStream(Object body) {
    return body instanceof Reply.Body || body instanceof Map.Entry;
  }

  private void write(Object body, Compression compression) throws IOException {
    if (body instanceof JsonOutput ready) {
      compression.send(ready::writeTo, ready.size());
    } else if (body instanceof JsonBody large) {
      Reply.Body rest =
          client -> {
            JsonOutput out = new JsonOutput(client);
            large.write(out);
            out.writeTo(client);
          };
      if (early == null) {
        compression.stream(rest);
      } else {
        Compression.finish(early, rest);
      }
    } else if (body instanceof Reply.Body stream) {
      compression.stream(stream);
    } else if (body instanceof Map.Entry<?, ?> events
        && events.getKey() instanceof Reply.EventSource source) {
      if (!request.getMethod().equals("HEAD")) {
        streams.open(context, json, source, (Duration) events.getValue());
      }
    } else {
      byte[] bytes = bytesOf(body);
      compression.send(out -> out.write(bytes), bytes.length);
    }
  }

  public Optional<JsonNode> jsonOf(Reply reply) {
    Object content = reply.body();
    String type = MediaTypes.base(reply.headers().getOrDefault("Content-Type", "application/json"));
    if (content == null || content instanceof Reply.Body || !type.matches(".+[/+]json")) {
      return Optional.empty();
    }
    byte[] bytes = bytesOf(content);
    Allowance.current().take(JsonReader.weight(bytes.length));
    return Optional.of(Json.parse(bytes));
  }

  /** The body of an answer that is no stream. */
  public byte[] bytesOf(Object content) {
    if (content instanceof JsonBody large) {
      JsonOutput out = new JsonOutput(512);
      large.write(out);
      Allowance.current().take(out.size());
      return out.toBytes();
    }
    return content instanceof byte[] raw ? raw : json.apply(content);
  }

  /**
   * Once bytes have left, the connection is cut, so that half an answer cannot pass for a whole
   * one.
   */
  public void abandon(@Nullable Reply instead, Throwable cause) {
    HttpServletResponse response = context.res();
    try {
      if (instead != null && !response.isCommitted()) {
        early = null;
        response.resetBuffer();
        ABOUT_CONTENT.forEach(name -> response.setHeader(name, null));
        start(instead);
        finish(instead.body());
        return;
      }
    } catch (IOException e) {
      cause.addSuppressed(e);
    }
    // Not the channel's abort, which Javalin takes for a fault of its own and logs.
    org.eclipse.jetty.io.EndPoint socket =
        ServletContextRequest.getServletContextRequest(request).getServletChannel().getEndPoint();
    try {
      // HTTP/1.0 has no chunks, so there only a reset differs from an answer's end.
      if (request.getProtocol().equals("HTTP/1.0")
          && socket.getTransport() instanceof java.nio.channels.SocketChannel channel) {
        channel.setOption(java.net.StandardSocketOptions.SO_LINGER, 0);
      }
    } catch (IOException e) {
      cause.addSuppressed(e);
    }
    socket.close(cause);
  }
}
