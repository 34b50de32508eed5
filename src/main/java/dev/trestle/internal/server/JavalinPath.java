package dev.trestle.internal.server;

import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.server.routing.Endpoint;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A route's path as Javalin writes it, with {@code {name}}, {@code <name>} and {@code *}. */
record JavalinPath(String text) {
  /** From the most specific to the least. */
  private enum Kind {
    LITERAL,
    MIXED,
    PARAMETER,
    REST
  }

  /**
   * Javalin matches a path as it was sent, so literals stay encoded, and so do the signs that it
   * would take for its own.
   */
  static JavalinPath of(Endpoint endpoint) {
    Set<String> names = new HashSet<>();
    StringJoiner path =
        new StringJoiner("/", "/", endpoint.path().endsWith("/") ? "/" : "").setEmptyValue("/");
    for (String segment : segments(endpoint.path())) {
      if (segment.startsWith("{")) {
        String name = segment.replaceAll("^\\{|\\*?}$", "").replaceAll("[^\\p{L}\\w-]", "_");
        name = names.add(name) ? name : name + names.size();
        path.add(segment.endsWith("*}") ? "<" + name + ">" : "{" + name + "}");
      } else {
        path.add(
            Pattern.compile("^:|[*<>]|[^ -~]+")
                .matcher(segment)
                .replaceAll(sign -> Percent.encode(sign.group()).replace("*", "%2A")));
      }
    }
    return new JavalinPath(path.toString());
  }

  /** What two paths share if they differ only in the names of their parameters. */
  String pattern() {
    return segments(text).stream()
        .map(
            segment ->
                switch (kind(segment)) {
                  case LITERAL, MIXED -> segment;
                  case PARAMETER -> "{}";
                  case REST -> "*";
                })
        .collect(Collectors.joining("/"));
  }

  /** Of two paths that match a request, the one with the first literal segment wins. */
  boolean winsOver(JavalinPath other) {
    List<String> own = segments(text);
    List<String> theirs = segments(other.text);
    for (int i = 0; i < Math.min(own.size(), theirs.size()); i++) {
      int order = kind(own.get(i)).compareTo(kind(theirs.get(i)));
      if (order != 0) {
        return order < 0;
      }
    }
    return own.size() < theirs.size();
  }

  private static Kind kind(String segment) {
    if (segment.equals("*") || segment.matches("<[^>]*>")) {
      return Kind.REST;
    }
    if (segment.matches("\\{[^}]*}")) {
      return Kind.PARAMETER;
    }
    return segment.matches(".*[{<*].*") ? Kind.MIXED : Kind.LITERAL;
  }

  private static List<String> segments(String path) {
    return Stream.of(path.split("/")).filter(segment -> !segment.isEmpty()).toList();
  }
}
