package dev.trestle.internal.server.body;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;

/** Disposes of a body that was answered before it was read, so that the answer arrives. */
public final class UnreadBody {
  /** Reading this much costs less than a new connection. */
  private static final int SMALL = 64 * 1024;

  private static final Duration MAX_LINGER = Duration.ofSeconds(10);
  private static final Duration MAX_SILENCE = Duration.ofSeconds(2);

  private UnreadBody() {}

  /**
   * Jetty closes a connection whose request was not read, and a client that was not told would use
   * it again.
   */
  public static void beforeAnswer(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    long length = request.getContentLengthLong();
    if (remains(request) && !response.containsHeader("Connection")) {
      if (length > 0 && length <= SMALL && request.getHeader("Expect") == null) {
        request.getInputStream().readNBytes((int) length);
      } else {
        response.setHeader("Connection", "close");
      }
    }
  }

  /**
   * Closing a socket with unread bytes resets it, and a client that is still sending then sees a
   * broken pipe instead of the reason (RFC 9112, section 9.6).
   */
  public static void afterRefusal(HttpServletRequest request, HttpServletResponse response) {
    if (response.getStatus() >= 400 && remains(request)) {
      try {
        response.getOutputStream().close();
        jetty(request).getServletChannel().getEndPoint().setIdleTimeout(MAX_SILENCE.toMillis());
        discard(jetty(request).getHttpInput());
      } catch (IOException leftOrSilent) {
        jetty(request).getServletChannel().getEndPoint().close();
      }
    }
  }

  private static void discard(InputStream body) throws IOException {
    long deadline = System.nanoTime() + MAX_LINGER.toNanos();
    byte[] buffer = new byte[SMALL];
    int read = 0;
    while (read >= 0 && System.nanoTime() - deadline < 0) {
      read = body.read(buffer);
    }
  }

  /** The servlet's own stream would invite the body of a client that sent {@code Expect}. */
  static boolean remains(HttpServletRequest request) {
    return hasBody(request) && !jetty(request).getHttpInput().isFinished();
  }

  public static boolean hasBody(HttpServletRequest request) {
    return request.getContentLengthLong() > 0 || request.getHeader("Transfer-Encoding") != null;
  }

  private static ServletContextRequest jetty(HttpServletRequest request) {
    return ServletContextRequest.getServletContextRequest(request);
  }
}
