package dev.trestle.internal.server;

import java.util.stream.Stream;

/** The lists of {@code If-Match} and {@code If-None-Match}, as RFC 9110 compares them. */
public final class EntityTags {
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
}
