package dev.trestle.internal.rows.nested;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** One operator under a relation's name in a body, with its rows or keys. */
record Edit(Kind kind, List<Item> items, Validation at) {
  /** In the order in which they are written, so that what leaves makes room for what comes. */
  enum Kind {
    REMOVE,
    UPDATE,
    SET,
    ADD;

    String word() {
      return "$" + name().toLowerCase(Locale.ROOT);
    }
  }

  record Item(JsonNode value, Validation at) {}

  /** Under a new row, a bare list means {@code $add}. What is at fault is reported and left out. */
  static List<Edit> read(Relation relation, JsonNode value, boolean isNew, Validation at) {
    boolean bare =
        !value.isObject()
            || (!relation.isToMany()
                && value.propertyStream().noneMatch(member -> member.getKey().startsWith("$")));
    if (bare && isNew) {
      return List.of(of(Kind.ADD, relation, value, at));
    }
    if (bare) {
      at.reject(
          "invalid_type",
          relation.isToMany()
              ? "must be an object of operators. Send {\"$set\": […]} to delete all that is not listed, or $add, $update and $remove. A list that you have fetched may be filtered or cut"
              : "must be an object of operators, such as {\"$set\": {…}} or {\"$update\": {…}}");
      return List.of();
    }
    List<Kind> known =
        Stream.of(Kind.values()).filter(kind -> !isNew || kind.compareTo(Kind.SET) >= 0).toList();
    List<Edit> edits =
        known.stream()
            .filter(kind -> value.has(kind.word()))
            .map(kind -> of(kind, relation, value.get(kind.word()), at.at(kind.word())))
            .toList();
    if (edits.size() < value.size() || edits.isEmpty()) {
      at.reject(
          "invalid_type",
          isNew
              ? "must be an array, or hold it under $set or $add"
              : "must hold only $set, $add, $update or $remove");
      return List.of();
    }
    if (value.has(Kind.SET.word()) && edits.size() > 1) {
      at.reject("conflicting", "cannot have other operators beside $set, which lists all");
      return List.of();
    }
    return edits;
  }

  private static Edit of(Kind kind, Relation relation, JsonNode value, Validation at) {
    if (!relation.isToMany()) {
      return new Edit(kind, value.isNull() ? List.of() : List.of(new Item(value, at)), at);
    }
    if (!value.isArray()) {
      at.reject("invalid_type", "must be an array");
      return new Edit(Kind.ADD, List.of(), at);
    }
    return new Edit(
        kind,
        IntStream.range(0, value.size()).mapToObj(i -> new Item(value.get(i), at.at(i))).toList(),
        at);
  }
}
