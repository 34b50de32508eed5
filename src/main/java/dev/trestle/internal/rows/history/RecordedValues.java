package dev.trestle.internal.rows.history;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.rows.model.ApiField;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads values that were recorded when their column may have had another type. */
public final class RecordedValues {
  private RecordedValues() {}

  /** Empty if it is no value of the field's present type. */
  public static Optional<JsonNode> json(ApiField field, @Nullable String text) {
    if (text == null) {
      return Optional.of(NullNode.getInstance());
    }
    try {
      JsonNode value = field.codec().toJson(text);
      if (!value.isNull()) {
        field.codec().read(value);
      }
      return Optional.of(value).filter(unused -> !field.type().is("bool") || text.matches("[tf]"));
    } catch (NoRoom full) {
      throw full;
    } catch (RuntimeException ofAnotherType) {
      return Optional.empty();
    }
  }

  /** One of an earlier type is shown as PostgreSQL's text. */
  static JsonNode shown(ApiField field, @Nullable String text) {
    return json(field, text).orElseGet(() -> TextNode.valueOf(text));
  }

  static boolean areSame(ApiField field, @Nullable String one, @Nullable String other) {
    if (one == null || other == null || one.equals(other)) {
      return Objects.equals(one, other);
    }
    return shown(field, one).equals(shown(field, other))
        || (field.codec().isNumber()
            && json(field, one).isPresent()
            && json(field, other).isPresent()
            && field.codec().areSame(one, other));
  }
}
