package dev.trestle.internal.server;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Answers with content whose bytes can be read from any place: whole, or the one range that is
 * asked for.
 */
public final class ByteRanges {
  private static final Pattern RANGE =
      Pattern.compile("bytes=(\\d{1,18})-(\\d{0,18})|bytes=-(\\d{1,18})");

  /** Makes the answer for some of the bytes. */
  public interface Content {
    Reply part(long offset, long length);
  }

  private ByteRanges() {}

  public static Reply reply(Call call, String tag, long size, Content content) {
    Matcher range =
        RANGE.matcher(
            call.header("Range")
                .filter(unused -> call.context().req().getMethod().equals("GET"))
                .filter(unused -> call.header("If-Range").orElse(tag).equals(tag))
                .orElse(""));
    if (!range.matches()) {
      return part(content, 0, size, tag);
    }
    long first =
        range.group(3) == null
            ? Long.parseLong(range.group(1))
            : Math.max(0, size - Long.parseLong(range.group(3)));
    long last =
        range.group(3) != null || range.group(2).isEmpty()
            ? size - 1
            : Math.min(size - 1, Long.parseLong(range.group(2)));
    if (first > last) {
      throw Problem.of(416, "range_not_satisfiable", "The file has " + size + " bytes.")
          .header("Content-Range", "bytes */" + size);
    }
    return part(content, first, last - first + 1, tag)
        .status(206)
        .header("Content-Range", "bytes " + first + "-" + last + "/" + size);
  }

  private static Reply part(Content content, long offset, long length, String tag) {
    return content
        .part(offset, length)
        .header("Content-Length", Long.toString(length))
        .header("Accept-Ranges", "bytes")
        .header("ETag", tag);
  }
}
