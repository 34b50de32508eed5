package dev.trestle.internal.rows.nested;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.References;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Reads the keys by which a body names related rows.
 *
 * @param fields those of the key that the parent does not decide
 */
record SentKeys(List<ApiField> fields, List<ApiField> wholeKey) {
  static SentKeys of(Relation relation) {
    List<ApiField> key = relation.target().key();
    return new SentKeys(
        key.stream()
            .filter(
                part -> relation.links().size() > 1 || !relation.first().toFields().contains(part))
            .toList(),
        key);
  }

  /** The key inside a row. Empty if a part of it is absent, or at fault. */
  Optional<List<String>> inRow(Edit.Item row) {
    List<String> parts = new ArrayList<>();
    for (ApiField field : fields) {
      if (row.value().hasNonNull(field.name())) {
        text(field, row.value().get(field.name()), row.at().at(field.name())).ifPresent(parts::add);
      }
    }
    return parts.size() == fields.size() && row.value().isObject()
        ? Optional.of(parts)
        : Optional.empty();
  }

  /** A key that stands alone: a value, or an object of its fields. Empty after a fault. */
  Optional<List<String>> alone(Edit.Item key) {
    JsonNode value = key.value();
    if (fields.size() == 1 && !value.isNull() && (!value.isObject() || value.has("$ref"))) {
      return text(fields.get(0), value, key.at()).map(List::of);
    }
    long before = key.at().faultCount();
    Optional<List<String>> parts =
        inRow(key)
            .filter(
                all ->
                    wholeKey.stream().filter(part -> value.has(part.name())).count()
                        == value.size());
    if (parts.isEmpty() && key.at().faultCount() == before) {
      key.at()
          .reject(
              "invalid_type",
              fields.size() == 1
                  ? "must be a key: the " + fields.get(0) + " alone"
                  : "must be a key: an object of " + fields + " alone");
    }
    return parts;
  }

  /** Whether only clients give it a value, so that one which is not stored names a new row. */
  boolean areChosen() {
    return fields.stream()
        .noneMatch(
            part ->
                part.column().hasDefault()
                    || part.input() == ApiField.Input.READ_ONLY
                    || part.input() == ApiField.Input.GENERATE_UUID);
  }

  private static Optional<String> text(ApiField field, JsonNode sent, Validation at) {
    try {
      return Optional.of(
          field
              .codec()
              .read(
                  sent.has("$ref") && at.services() instanceof References references
                      ? references.dereference(sent, at.path())
                      : sent));
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
      return Optional.empty();
    }
  }
}
