package dev.trestle.internal.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import jakarta.servlet.http.HttpServletRequest;
import java.util.Objects;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;

/** Decides whether one answer is packed with gzip, and sets the headers that say so. */
public record Compression(HttpServletRequest request, HttpFields.Mutable headers) {
  /** An answer up to this size is sent as it is. */
  static final int SMALL = 1024;

  private static final Pattern TEXT =
      Pattern.compile(
          "(?i)(text/[^;]+|[^;]+[/+](json|x-ndjson|xml|javascript|yaml|wasm))\\s*(;.*)?");

  /**
   * The size of a packed answer tells how much it repeats itself, by which a secret in it can be
   * guessed. So what must not be stored is not packed either, unless it is a stream of events.
   */
  boolean suits() {
    String type = Objects.requireNonNullElse(headers.get(HttpHeader.CONTENT_TYPE), "");
    return isText(type)
        && !headers.contains(HttpHeader.CONTENT_ENCODING)
        && !headers.contains(HttpHeader.ACCEPT_RANGES)
        && !headers.contains(HttpHeader.CONTENT_RANGE)
        && !headers.contains(HttpHeader.SET_COOKIE)
        && !headers.contains(HttpHeader.CACHE_CONTROL, "no-transform")
        && (!headers.contains(HttpHeader.CACHE_CONTROL, "no-store")
            || type.equals("text/event-stream"));
  }

  /**
   * For a handler that hands out a session, and says nothing of caching. What has an ETag is a
   * document.
   */
  boolean holdsToken(byte[] body) {
    if (headers.contains(HttpHeader.ETAG)) {
      return false;
    }
    String text = new String(body, ISO_8859_1);
    return text.contains("\"accessToken\":\"") || text.contains("\"refreshToken\":\"");
  }

  /** From here on, the answer depends on what the client accepts. */
  boolean isAsked() {
    vary("Accept-Encoding");
    String accepted = request.getHeader("Accept-Encoding");
    return accepted != null && Weights.of(accepted, "gzip", "x-gzip", "*") > 0;
  }

  void announce() {
    headers.put(HttpHeader.CONTENT_ENCODING, "gzip");
    String tag = headers.get(HttpHeader.ETAG);
    if (tag != null) {
      headers.put(HttpHeader.ETAG, EntityTags.ofPacked(tag));
    }
  }

  /** A 304 names the form that the client has. */
  void confirm() {
    String tag = headers.get(HttpHeader.ETAG);
    if (isAsked()
        && tag != null
        && String.valueOf(request.getHeader("If-None-Match")).contains(EntityTags.ofPacked(tag))) {
      headers.put(HttpHeader.ETAG, EntityTags.ofPacked(tag));
    }
  }

  void vary(String header) {
    String others = headers.get(HttpHeader.VARY);
    if (!headers.contains(HttpHeader.VARY, header)) {
      headers.put(HttpHeader.VARY, others == null ? header : others + ", " + header);
    }
  }

  public static boolean isText(String contentType) {
    return contentType.equals("application/json") || TEXT.matcher(contentType).matches();
  }
}
