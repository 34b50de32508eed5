package dev.trestle.internal.rows.values;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.codec.InvalidValue;
import org.jspecify.annotations.Nullable;

/** Compares what a client sent with what is stored, which may be spelt differently. */
public final class SameValues {
  private SameValues() {}

  /** Whether a value that was sent is the one that is stored, as a client would send it back. */
  public static boolean isStored(ApiField field, @Nullable String sent, @Nullable String stored) {
    try {
      JsonNode shown = stored == null ? NullNode.getInstance() : field.codec().toJson(stored);
      return (sent == null || shown.isNull())
          ? (sent == null && shown.isNull())
          : field.codec().areSame(sent, field.codec().read(shown));
    } catch (InvalidValue e) {
      return false;
    }
  }

  /** The same, for a value that is still JSON. */
  public static boolean isShown(ApiField field, JsonNode sent, @Nullable String stored) {
    try {
      return isStored(field, sent.isNull() ? null : field.codec().read(sent), stored);
    } catch (InvalidValue e) {
      return false;
    }
  }
}
