package dev.trestle.internal.rows.values;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.InvalidValue;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Whether two texts are one value of a field, though they may be spelt differently. */
public final class SameValues {
  private static final Pattern NUMBER = Pattern.compile("-?\\d+(\\.\\d+)?([eE][-+]?\\d{1,6})?");

  private SameValues() {}

  /** Whether a value that was sent is the one that is stored, as a client would send it back. */
  public static boolean isStored(ApiField field, @Nullable String sent, @Nullable String stored) {
    try {
      JsonNode shown = stored == null ? NullNode.getInstance() : field.codec().toJson(stored);
      return (sent == null || shown.isNull())
          ? (sent == null && shown.isNull())
          : areSame(field, sent, field.codec().read(shown));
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

  /** A char(n) comes back padded, and some types ignore case or trailing zeros. */
  public static boolean areSame(ApiField field, String one, String other) {
    PgType type = field.type();
    if (one.equals(other)) {
      return true;
    }
    if (type.is("numeric", "float4", "float8")) {
      return NUMBER.matcher(one).matches()
          && NUMBER.matcher(other).matches()
          && new BigDecimal(one).compareTo(new BigDecimal(other)) == 0;
    }
    if (type.isJson()
        || (type.element() != null && type.element().is("numeric", "float4", "float8"))) {
      return field.codec().toJson(one).equals(SameValues::compare, field.codec().toJson(other));
    }
    if (type.is("timestamptz")) {
      return instant(one).filter(moment -> instant(other).equals(Optional.of(moment))).isPresent();
    }
    if (type.is("bpchar")) {
      return one.stripTrailing().equals(other.stripTrailing());
    }
    return (type.is("uuid") || type.name().equals("citext")) && one.equalsIgnoreCase(other);
  }

  private static int compare(JsonNode one, JsonNode other) {
    return one.isNumber() && other.isNumber()
        ? one.decimalValue().compareTo(other.decimalValue())
        : one.equals(other) ? 0 : 1;
  }

  private static Optional<Instant> instant(String text) {
    try {
      return Optional.of(OffsetDateTime.parse(text.replace(' ', 'T')).toInstant());
    } catch (java.time.format.DateTimeParseException e) {
      return Optional.empty();
    }
  }
}
