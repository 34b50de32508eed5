package dev.trestle.internal.server;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.ee10.servlet.ServletContextResponse;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.PreEncodedHttpField;
import org.jspecify.annotations.Nullable;

/** Writes answers. */
public final class Replies implements AutoCloseable {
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
    reply.headers().forEach(headers::put);
    if (body instanceof JsonOutput ready) {
      response.setContentLengthLong(ready.size());
      ready.writeTo(response.getOutputStream());
    } else if (body instanceof JsonBody large) {
      if (!exchange.request().getMethod().equals("HEAD")) {
        JsonOutput out = new JsonOutput(response.getOutputStream());
        large.write(out);
        out.writeTo(response.getOutputStream());
      }
    } else if (body instanceof Reply.Body stream) {
      if (!exchange.request().getMethod().equals("HEAD")) {
        stream.writeTo(response.getOutputStream());
      }
    } else if (body instanceof Map.Entry<?, ?> events
        && events.getKey() instanceof Reply.EventSource source) {
      if (!exchange.request().getMethod().equals("HEAD")) {
        streams.open(exchange, source, (Duration) events.getValue());
      }
    } else if (body != null) {
      byte[] bytes = body instanceof byte[] raw ? raw : exchange.json(body);
      response.setContentLength(bytes.length);
      response.getOutputStream().write(bytes);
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
