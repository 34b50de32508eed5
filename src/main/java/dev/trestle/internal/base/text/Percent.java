package dev.trestle.internal.base.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.HexFormat;

/** Strict percent-encoding: what cannot be decoded is refused, never dropped or replaced. */
public final class Percent {
  private Percent() {}

  /**
   * Decodes one part of a URL.
   *
   * @throws IllegalArgumentException on a bare percent sign, or bytes that are not UTF-8
   */
  public static String decode(String text) {
    if (text.indexOf('%') < 0) {
      return text;
    }
    byte[] encoded = text.getBytes(UTF_8);
    ByteBuffer bytes = ByteBuffer.allocate(encoded.length);
    int i = 0;
    while (i < encoded.length) {
      if (encoded[i] != '%') {
        bytes.put(encoded[i++]);
      } else if (i + 2 < encoded.length
          && HexFormat.isHexDigit(encoded[i + 1])
          && HexFormat.isHexDigit(encoded[i + 2])) {
        bytes.put(
            (byte)
                (HexFormat.fromHexDigit(encoded[i + 1]) * 16
                    + HexFormat.fromHexDigit(encoded[i + 2])));
        i += 3;
      } else {
        throw new IllegalArgumentException(
            "has a % that starts no escape; write a percent sign as %25");
      }
    }
    try {
      return UTF_8.newDecoder().decode(bytes.flip()).toString();
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException("has escapes that are not UTF-8", e);
    }
  }

  /** Encodes text as one path segment or one query value. */
  public static String encode(String text) {
    return URLEncoder.encode(text, UTF_8).replace("+", "%20");
  }

  /** Gives the very text of JavaScript's {@code encodeURIComponent}, for clients that compare. */
  public static String encodeAsBrowsers(String text) {
    return encode(text)
        .replace("%21", "!")
        .replace("%27", "'")
        .replace("%28", "(")
        .replace("%29", ")")
        .replace("%7E", "~");
  }
}
