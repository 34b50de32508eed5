package dev.trestle.internal.rows.values;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Violation;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Changes that need the stored value: RFC 7396 for a JSON field, and {@code $inc} for a number. */
public final class MergePatch {
  static final String INCREMENT = "$inc";

  private MergePatch() {}

  /** Returns the input with each patch applied to the stored value, and checked. */
  public static RowInput apply(StoredRow stored, RowInput input, Validation at, Identity caller) {
    Map<ApiField, @Nullable String> values = new LinkedHashMap<>(input.values());
    InputReader reader = new InputReader(stored.resource(), RowInput.Mode.PATCH, caller);
    for (Map.Entry<ApiField, JsonNode> patch : input.patches().entrySet()) {
      ApiField field = patch.getKey();
      if (!field.codec().isJson() && !stored.shows(field)) {
        throw new AccessDenied("add to " + field + ", which you cannot read");
      }
      Validation place = at.at(field.name());
      if (field.isSelectableBy(caller.audience())) {
        values.put(field, reader.merged(field, merged(stored, field, patch.getValue()), place));
      } else {
        place.reject(
            "not_allowed",
            "cannot be read, so nothing can be merged into it. Send it whole, as application/json.");
      }
    }
    try {
      at.finish();
    } catch (ValidationException faults) {
      // A fault would quote the stored value, which the caller may not be allowed to read.
      Violation first = faults.violations().get(0);
      throw new ValidationException(first.field(), first.code(), first.message());
    }
    return input.with(values, input.reset());
  }

  static JsonNode merged(StoredRow stored, ApiField field, JsonNode patch) {
    String text = Objects.requireNonNullElse(stored.text(field), "null");
    if (!field.codec().isJson()) {
      return sum(field, text, patch.asText());
    }
    Allowance.current().take(JsonReader.weight(text.length()));
    return merge(Json.parse(text), patch);
  }

  private static JsonNode sum(ApiField field, String stored, String step) {
    try {
      return com.fasterxml.jackson.databind.node.DecimalNode.valueOf(
          new BigDecimal(stored).add(new BigDecimal(step)));
    } catch (NumberFormatException e) {
      throw Refusal.conflict(
          "Nothing can be added to "
              + field
              + " while it is "
              + stored
              + ". Set it to a number first.");
    }
  }

  private static JsonNode merge(JsonNode target, JsonNode patch) {
    if (!patch.isObject()) {
      return patch;
    }
    ObjectNode merged = target instanceof ObjectNode object ? object : Json.object();
    patch.forEachEntry(
        (name, value) -> {
          if (value.isNull()) {
            merged.remove(name);
          } else {
            merged.set(name, merge(merged.path(name), value));
          }
        });
    return merged;
  }
}
