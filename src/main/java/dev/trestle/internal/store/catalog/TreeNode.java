package dev.trestle.internal.store.catalog;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A node of a {@code pg_node_tree}, the form in which PostgreSQL keeps a view's query. Compared by
 * identity.
 */
final class TreeNode {
  private final String kind;

  /** Each value is a node, a list of values, or a token. */
  private final Map<String, Object> fields = new HashMap<>();

  private TreeNode(String kind) {
    this.kind = kind;
  }

  /** Reads a rule's action, which is a list of one query. */
  static TreeNode parse(String tree) {
    return within(new Parser(tree).value()).findFirst().orElseThrow();
  }

  boolean is(String name) {
    return kind.equals(name);
  }

  /** Empty if it has no such field. */
  String text(String field) {
    return fields.get(field) instanceof String token ? token : "";
  }

  long number(String field) {
    return Long.parseLong(text(field));
  }

  /** Whether the field is there, and is neither null, empty nor false. */
  boolean has(String field) {
    return fields.containsKey(field) && !text(field).matches("<>|false");
  }

  /** The items of a list, or the one value, which may be tokens. */
  List<?> items(String field) {
    return fields.get(field) instanceof List<?> list ? list : nodes(field).toList();
  }

  /** The nodes directly in a field. */
  Stream<TreeNode> nodes(String field) {
    return within(fields.get(field));
  }

  Stream<TreeNode> children() {
    return fields.values().stream().flatMap(TreeNode::within);
  }

  /** This node and all below it. */
  List<TreeNode> descendants() {
    List<TreeNode> all = new ArrayList<>(List.of(this));
    for (int i = 0; i < all.size(); i++) {
      all.get(i).children().forEach(all::add);
    }
    return all;
  }

  static Stream<TreeNode> within(@Nullable Object value) {
    if (value instanceof List<?> list) {
      return list.stream().flatMap(TreeNode::within);
    }
    return value instanceof TreeNode node ? Stream.of(node) : Stream.empty();
  }

  private static final class Parser {
    private final String text;
    private int at;

    Parser(String text) {
      this.text = text;
    }

    Object value() {
      char first = peek();
      if (first == '{') {
        return node();
      }
      if (first != '(') {
        return token();
      }
      List<Object> items = new ArrayList<>();
      for (at++; peek() != ')'; ) {
        items.add(value());
      }
      at++;
      return items;
    }

    private TreeNode node() {
      at++;
      TreeNode node = new TreeNode(token());
      while (peek() != '}') {
        // A constant's bytes follow its value as further tokens.
        if (value() instanceof String label && label.startsWith(":")) {
          node.fields.put(label.substring(1), value());
        }
      }
      at++;
      return node;
    }

    private char peek() {
      while (" \n\t".indexOf(text.charAt(at)) >= 0) {
        at++;
      }
      return text.charAt(at);
    }

    private String token() {
      int start = at;
      while (" \n\t(){}".indexOf(text.charAt(at)) < 0) {
        at += text.charAt(at) == '\\' ? 2 : 1;
      }
      return text.substring(start, at);
    }
  }
}
