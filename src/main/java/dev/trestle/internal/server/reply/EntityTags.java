package dev.trestle.internal.server.reply;

import dev.trestle.http.Call;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.text.Digests;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The lists of {@code If-Match} and {@code If-None-Match}, as RFC 9110 compares them. */
public final class EntityTags {
  private static final String GZIP = "-gzip\"";

  private EntityTags() {}

  /** A weak tag never matches. */
  public static boolean matchStrongly(String header, String tag) {
    return Stream.of(header.split(","))
        .map(String::strip)
        .anyMatch(one -> one.equals("*") || (!tag.isEmpty() && one.equals(tag)));
  }

  public static boolean matchWeakly(String header, String tag) {
    return matchStrongly(header.replace("W/", ""), tag);
  }

  public static String of(byte[] digest) {
    return '"' + Digests.brief(digest) + '"';
  }

  /** 304 for a client that has this version already. */
  public static Reply unlessKnown(String tag, String caching, Call call, Supplier<Reply> content) {
    boolean known = call.header("If-None-Match").filter(tags -> matchWeakly(tags, tag)).isPresent();
    return (known ? Reply.empty(304) : content.get())
        .header("ETag", tag)
        .header("Cache-Control", caching);
  }

  /** A compressed body has other bytes, so it needs another strong tag. */
  static String ofCompressed(String tag) {
    return tag.startsWith("\"") ? tag.substring(0, tag.length() - 1) + GZIP : tag;
  }

  /** A request header's value with its tags as handlers know them, which is before compression. */
  public static @Nullable String uncompressed(String header, @Nullable String value) {
    return value != null && header.regionMatches(true, 0, "If-", 0, 3)
        ? value.replace(GZIP, "\"")
        : value;
  }
}
