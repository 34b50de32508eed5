package dev.trestle.internal.server;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.zip.Deflater;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.ee10.servlet.ServletContextResponse;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.PreEncodedHttpField;
import org.jspecify.annotations.Nullable;

/** Writes answers. */
public final class ReplyWriter implements AutoCloseable {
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

  private final EventStreams streams = new EventStreams();

  void send(Reply reply, Exchange exchange) throws IOException {
    HttpServletResponse response = exchange.context().res();
    Object body = reply.body();
    response.setStatus(reply.status());
    if (!reply.headers().containsKey("Connection")) {
      UnreadBody.beforeAnswer(exchange.request(), response);
    }
    // Jetty's own fields, since the servlet API would add a charset to types that have none.
    HttpFields.Mutable headers =
        ServletContextResponse.getServletContextResponse(response).getWrapped().getHeaders();
    headers.put("X-Request-Id", exchange.requestId());
    if (body == null) {
      headers.remove(HttpHeader.CONTENT_TYPE);
    } else {
      headers.put(JSON);
    }
    SAFETY.forEach(headers::put);
    Compression compression = new Compression(exchange.request(), headers);
    reply
        .headers()
        .forEach(
            (name, value) -> {
              if (name.equalsIgnoreCase("Vary")) {
                compression.vary(value);
              } else {
                headers.put(name, value);
              }
            });
    if (body != null) {
      write(body, exchange, compression);
    } else if (reply.status() == 304) {
      compression.confirm();
      // A 304 may state no length but that of the content, and at the end Jetty would state 0.
      response.flushBuffer();
    }
  }

  private void write(Object body, Exchange exchange, Compression compression) throws IOException {
    HttpServletResponse response = exchange.context().res();
    if (body instanceof JsonOutput ready) {
      writeReady(ready::writeTo, ready.size(), () -> false, response, compression);
    } else if (body instanceof JsonBody large) {
      writeStream(
          client -> {
            JsonOutput out = new JsonOutput(client);
            large.write(out);
            out.writeTo(client);
          },
          response,
          compression);
    } else if (body instanceof Reply.Body stream) {
      writeStream(stream, response, compression);
    } else if (body instanceof Map.Entry<?, ?> events
        && events.getKey() instanceof Reply.EventSource source) {
      boolean packed = compression.suits() && compression.isAsked();
      if (packed) {
        compression.announce();
      }
      if (!exchange.request().getMethod().equals("HEAD")) {
        streams.open(exchange, source, (Duration) events.getValue(), packed);
      }
    } else {
      byte[] bytes = body instanceof byte[] raw ? raw : exchange.json(body);
      writeReady(
          out -> out.write(bytes),
          bytes.length,
          () -> compression.holdsToken(bytes),
          response,
          compression);
    }
  }

  private static void writeReady(
      Reply.Body body,
      long size,
      BooleanSupplier secret,
      HttpServletResponse response,
      Compression compression)
      throws IOException {
    if (size > Compression.SMALL
        && compression.suits()
        && compression.isAsked()
        && !secret.getAsBoolean()) {
      GzipBody.send(body, response, compression, Deflater.DEFAULT_COMPRESSION);
    } else {
      response.setContentLengthLong(size);
      body.writeTo(response.getOutputStream());
    }
  }

  /** It may be of any size, so it is packed the quick way. */
  private static void writeStream(
      Reply.Body body, HttpServletResponse response, Compression compression) throws IOException {
    boolean packed = compression.suits() && compression.isAsked();
    if (compression.request().getMethod().equals("HEAD")) {
      if (packed
          && compression.headers().getLongField(HttpHeader.CONTENT_LENGTH) > Compression.SMALL) {
        response.setContentLengthLong(-1);
        compression.announce();
        response.flushBuffer();
      }
    } else if (packed) {
      GzipBody.send(body, response, compression, Deflater.BEST_SPEED);
    } else {
      body.writeTo(response.getOutputStream());
    }
  }

  /**
   * Once bytes have left, the connection is cut, so that half an answer cannot pass for a whole
   * one.
   */
  void abandon(@Nullable Reply instead, Exchange exchange, Throwable cause) {
    HttpServletResponse response = exchange.context().res();
    try {
      if (instead != null && !response.isCommitted()) {
        response.resetBuffer();
        ABOUT_CONTENT.forEach(name -> response.setHeader(name, null));
        send(instead, exchange);
        return;
      }
    } catch (IOException e) {
      cause.addSuppressed(e);
    }
    // Not the channel's abort, which Javalin takes for a fault of its own and logs.
    org.eclipse.jetty.io.EndPoint socket =
        ServletContextRequest.getServletContextRequest(exchange.request())
            .getServletChannel()
            .getEndPoint();
    try {
      // HTTP/1.0 has no chunks, so there only a reset differs from an answer's end.
      if (exchange.request().getProtocol().equals("HTTP/1.0")
          && socket.getTransport() instanceof java.nio.channels.SocketChannel channel) {
        channel.setOption(java.net.StandardSocketOptions.SO_LINGER, 0);
      }
    } catch (IOException e) {
      cause.addSuppressed(e);
    }
    socket.close(cause);
  }

  @Override
  public void close() {
    streams.close();
  }
}
