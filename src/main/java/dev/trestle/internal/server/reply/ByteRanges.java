package dev.trestle.internal.server.reply;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import java.util.List;
import org.eclipse.jetty.http.ByteRange;

/**
 * Answers with content whose bytes can be read from any place: whole, or the one range that is
 * asked for.
 */
public final class ByteRanges {
  /** Makes the answer for some of the bytes. */
  public interface Content {
    Reply part(long offset, long length);
  }

  private ByteRanges() {}

  /** A request for several separate ranges gets the whole content, as RFC 9110 allows. */
  public static Reply reply(Call call, String tag, long size, Content content) {
    String asked = call.header("Range").orElse("");
    if (!asked.startsWith("bytes=")
        || !call.context().req().getMethod().equals("GET")
        || !call.header("If-Range").orElse(tag).equals(tag)) {
      return part(content, 0, size, tag);
    }
    List<ByteRange> ranges = ByteRange.parse(List.of(asked), size);
    if (ranges.isEmpty()) {
      throw Problem.of(416, "range_not_satisfiable", "The file has " + size + " bytes.")
          .header("Content-Range", ByteRange.toNonSatisfiableHeaderValue(size));
    }
    if (ranges.size() > 1) {
      return part(content, 0, size, tag);
    }
    ByteRange range = ranges.get(0);
    // Jetty's toHeaderValue would write the digits of the default locale.
    return part(content, range.first(), range.getLength(), tag)
        .status(206)
        .header("Content-Range", "bytes " + range.first() + "-" + range.last() + "/" + size);
  }

  private static Reply part(Content content, long offset, long length, String tag) {
    return content
        .part(offset, length)
        .header("Content-Length", Long.toString(length))
        .header("Accept-Ranges", "bytes")
        .header("ETag", tag);
  }
}
