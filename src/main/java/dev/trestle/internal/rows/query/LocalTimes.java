package dev.trestle.internal.rows.query;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.codec.Codec;
import java.time.DateTimeException;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.Objects;
import java.util.regex.Pattern;

/** Gives the times that a filter writes without an offset the offset of a zone. */
record LocalTimes(ZoneId zone) {
  static final LocalTimes UTC = new LocalTimes(ZoneId.of("UTC"));

  /** A whole value, or a bound of a range. */
  private static final Pattern LOCAL =
      Pattern.compile(
          "(?<![^\\[(,\"])(\\d{4}-\\d\\d-\\d\\d)(?:[Tt ](\\d\\d:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?)?))?(?![^\\]),\"])");

  JsonNode resolve(JsonNode operand, Codec codec) {
    if (equals(UTC) || !codec.hasTimeZone()) {
      return operand;
    }
    if (operand.isArray()) {
      return Json.array().addAll(operand.valueStream().map(item -> resolve(item, codec)).toList());
    }
    return operand.isTextual()
        ? TextNode.valueOf(LOCAL.matcher(operand.asText()).replaceAll(this::instant))
        : operand;
  }

  /**
   * A time that occurs twice is the later one, as in PostgreSQL. One that is not valid is left for
   * its codec to refuse.
   */
  private String instant(java.util.regex.MatchResult local) {
    try {
      return LocalDateTime.parse(
              local.group(1) + "T" + Objects.requireNonNullElse(local.group(2), "00:00"))
          .atZone(zone)
          .withLaterOffsetAtOverlap()
          .toInstant()
          .toString();
    } catch (DateTimeException e) {
      return local.group();
    }
  }
}
