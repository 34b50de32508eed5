package dev.trestle.internal.server.reply;

import dev.trestle.http.Reply;
import dev.trestle.internal.server.body.MediaTypes;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.zip.Deflater;
import java.util.zip.GZIPOutputStream;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.jspecify.annotations.Nullable;

/** Sends the body of one response, compressed with gzip where that is wanted and safe. */
public record Compression(
    HttpServletRequest request, HttpServletResponse response, HttpFields.Mutable headers) {
  /** A body up to this size is sent as it is. */
  private static final int SMALL = 1024;

  private static final Pattern TEXT =
      Pattern.compile(
          "(?i)(text/[^;]+|[^;]+[/+](json|x-ndjson|xml|javascript|yaml|wasm))\\s*(;.*)?");

  public static boolean isText(String contentType) {
    return contentType.equals("application/json") || TEXT.matcher(contentType).matches();
  }

  void send(Reply.Body body, long size) throws IOException {
    if (size > SMALL && isAllowed() && negotiate()) {
      new GzipBody(Deflater.DEFAULT_COMPRESSION).send(body);
    } else {
      response.setContentLengthLong(size);
      body.writeTo(response.getOutputStream());
    }
  }

  /** A stream may be of any size, so it is compressed at the fastest level. */
  void stream(Reply.Body body) throws IOException {
    boolean compressed = isAllowed() && negotiate();
    if (request.getMethod().equals("HEAD")) {
      if (compressed && headers.getLongField(HttpHeader.CONTENT_LENGTH) > SMALL) {
        setGzipHeaders();
      }
      // Else Jetty would state the length of what was written, which is 0.
      response.flushBuffer();
    } else {
      finish(open(compressed), body);
    }
  }

  /** Starts a stream, which {@link #finish} must end. */
  OutputStream open() throws IOException {
    return open(isAllowed() && negotiate());
  }

  private OutputStream open(boolean compressed) throws IOException {
    return compressed ? new GzipBody(Deflater.BEST_SPEED) : response.getOutputStream();
  }

  static void finish(OutputStream opened, Reply.Body rest) throws IOException {
    if (opened instanceof GzipBody gzip) {
      gzip.send(rest);
    } else {
      rest.writeTo(opened);
    }
  }

  /** A 304 has the tag of the form that the client holds. */
  void tagNotModified() {
    String tag = headers.get(HttpHeader.ETAG);
    if (negotiate()
        && tag != null
        && String.valueOf(request.getHeader("If-None-Match"))
            .contains(EntityTags.ofCompressed(tag))) {
      headers.put(HttpHeader.ETAG, EntityTags.ofCompressed(tag));
    }
  }

  void vary(String header) {
    String others = headers.get(HttpHeader.VARY);
    if (!headers.contains(HttpHeader.VARY, header)) {
      headers.put(HttpHeader.VARY, others == null ? header : others + ", " + header);
    }
  }

  /**
   * Responses that contain secrets are not compressed, because their compressed size can leak them
   * (BREACH). A cookie or {@code no-store} marks such a response.
   */
  private boolean isAllowed() {
    return isText(Objects.requireNonNullElse(headers.get(HttpHeader.CONTENT_TYPE), ""))
        && !headers.contains(HttpHeader.CONTENT_ENCODING)
        && !headers.contains(HttpHeader.ACCEPT_RANGES)
        && !headers.contains(HttpHeader.CONTENT_RANGE)
        && !headers.contains(HttpHeader.SET_COOKIE)
        && !headers.contains(HttpHeader.CACHE_CONTROL, "no-transform")
        && !headers.contains(HttpHeader.CACHE_CONTROL, "no-store");
  }

  /** Returns whether the client accepts gzip, and tells caches that the response depends on it. */
  private boolean negotiate() {
    vary("Accept-Encoding");
    String accepted = Objects.requireNonNullElse(request.getHeader("Accept-Encoding"), "");
    if (accepted.isEmpty()) {
      return false;
    }
    boolean named = accepted.toLowerCase(Locale.ROOT).contains("gzip");
    List<String> codings = MediaTypes.accepted(accepted);
    return codings.stream()
        .filter(
            coding ->
                List.of("gzip", "x-gzip", "identity").contains(coding)
                    || (coding.equals("*") && !named))
        .limit(1)
        .anyMatch(coding -> !coding.equals("identity"));
  }

  private void setGzipHeaders() {
    response.setContentLengthLong(-1);
    headers.put(HttpHeader.CONTENT_ENCODING, "gzip");
    String tag = headers.get(HttpHeader.ETAG);
    if (tag != null) {
      headers.put(HttpHeader.ETAG, EntityTags.ofCompressed(tag));
    }
  }

  /** Compresses a body once it turns out to be more than small, or is flushed. */
  private final class GzipBody extends OutputStream {
    private final int level;
    private final ByteArrayOutputStream start = new ByteArrayOutputStream(0);
    private @Nullable Gzip gzip;

    GzipBody(int level) {
      this.level = level;
    }

    /** A body that fails gets no gzip trailer, so it cannot pass for a whole one. */
    void send(Reply.Body body) throws IOException {
      try {
        body.writeTo(this);
        if (gzip == null) {
          start.writeTo(response.getOutputStream());
        } else {
          gzip.finish();
        }
      } finally {
        if (gzip != null) {
          gzip.release();
        }
      }
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      (gzip == null && start.size() + length <= SMALL ? start : gzip())
          .write(bytes, offset, length);
    }

    @Override
    public void flush() throws IOException {
      gzip().flush();
    }

    private Gzip gzip() throws IOException {
      if (gzip == null) {
        setGzipHeaders();
        gzip = new Gzip(response.getOutputStream(), level);
        start.writeTo(gzip);
      }
      return gzip;
    }
  }

  private static final class Gzip extends GZIPOutputStream {
    Gzip(OutputStream out, int level) throws IOException {
      super(out, 4096, true);
      def.setLevel(level);
    }

    void release() {
      def.end();
    }
  }
}
