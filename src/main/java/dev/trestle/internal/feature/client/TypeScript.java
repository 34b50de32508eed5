package dev.trestle.internal.feature.client;

import dev.trestle.internal.base.json.Json;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The text of TypeScript's types. Every name and comment of the schema stays text in it. */
final class TypeScript {
  private static final int WIDTH = 100;

  /** The members that every object has. */
  static final Set<String> INHERITED =
      Set.of(
          "constructor",
          "toString",
          "toLocaleString",
          "valueOf",
          "hasOwnProperty",
          "isPrototypeOf",
          "propertyIsEnumerable");

  private TypeScript() {}

  static String literal(String text) {
    return Json.text(text);
  }

  static String union(Stream<String> types) {
    String all = types.distinct().collect(Collectors.joining(" | "));
    return all.isEmpty() ? "never" : all;
  }

  static String literals(Stream<String> texts) {
    return union(texts.map(TypeScript::literal));
  }

  static String name(String name) {
    return name.matches("[A-Za-z_$][\\w$]*") ? name : literal(name);
  }

  static String member(String name, boolean optional, String type) {
    return name(name) + (optional ? "?: " : ": ") + type;
  }

  static String commented(@Nullable String comment, String member) {
    return comment == null || comment.isBlank()
        ? member
        : "/** "
            + comment.strip().replace("*/", "*\\/").replaceAll("\\s*\\R\\s*", " ")
            + " */\n"
            + member;
  }

  /** On one line if it is short. */
  static String object(List<String> members) {
    String line = String.join("; ", members);
    if (line.length() > WIDTH || line.contains("\n")) {
      return block(members);
    }
    return members.isEmpty() ? "{}" : "{ " + line + " }";
  }

  static String block(List<String> members) {
    return members.stream()
        .map(member -> (member + ";").indent(2))
        .collect(Collectors.joining("", "{\n", "}"));
  }

  static String arrayOf(String item, boolean sent) {
    return (sent ? "readonly " : "")
        + (item.matches("(?s)\\w+(\\[\"[^\"]*\"])?|\\{.*}") && !item.contains("} | ")
            ? item
            : "(" + item + ")")
        + "[]";
  }
}
