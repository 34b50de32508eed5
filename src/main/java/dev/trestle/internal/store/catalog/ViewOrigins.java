package dev.trestle.internal.store.catalog;

import java.util.HashMap;
import java.util.Map;

/**
 * Reads which column each of a view's columns shows, from the query tree that PostgreSQL keeps for
 * it.
 */
final class ViewOrigins {
  /** A column by its relation's oid and its number. */
  record Origin(long table, int column) {}

  /**
   * The view's own select list is the only one whose entries stand directly in the outermost query.
   */
  private static final int DEPTH_OF_ENTRIES = 2;

  private ViewOrigins() {}

  /** By the number of the view's column. A computed one has none. */
  static Map<Integer, Origin> of(String tree) {
    Map<Integer, Origin> origins = new HashMap<>();
    int depth = 0;
    int number = 0;
    long table = 0;
    for (int at = 0; at < tree.length(); at++) {
      char c = tree.charAt(at);
      if (c == '\\') {
        at++;
      } else if (c == '{' || c == '}') {
        depth += c == '{' ? 1 : -1;
      } else if (c == ':' && depth == DEPTH_OF_ENTRIES) {
        number = (int) field(tree, at, ":resno ", number);
        table = field(tree, at, ":resorigtbl ", table);
        long column = field(tree, at, ":resorigcol ", 0);
        if (column > 0) {
          origins.put(number, new Origin(table, (int) column));
        }
      }
    }
    return origins;
  }

  private static long field(String tree, int at, String label, long otherwise) {
    int start = at + label.length();
    int end = start;
    while (tree.startsWith(label, at) && Character.isDigit(tree.charAt(end))) {
      end++;
    }
    return end > start ? Long.parseLong(tree, start, end, 10) : otherwise;
  }
}
