package dev.trestle.internal.store.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.store.catalog.PgType;
import java.util.Optional;

/**
 * Translates one column type, and says what can be done with its values. PostgreSQL prints a value
 * alike at the top of a row, in an array and in an included record, so one codec serves them all,
 * and filters and keys too. Nulls never reach it.
 *
 * <p>The defaults describe a type whose values can only be stored, compared and sorted.
 */
public interface Codec {
  /** Writes PostgreSQL's text as JSON. */
  void write(byte[] text, JsonOutput out);

  /**
   * Turns JSON into text for PostgreSQL.
   *
   * @throws InvalidValue if the value is not of this type
   */
  String read(JsonNode value);

  /** The JSON that a literal in a URL or a CSV cell stands for. */
  default JsonNode literal(String text) {
    return TextNode.valueOf(text);
  }

  /** The JSON Schema of its values. */
  ObjectNode schema();

  default String parse(String literal) {
    return read(literal(literal));
  }

  default JsonNode toJson(String text) {
    JsonOutput json = new JsonOutput(text.length() + 8);
    write(text.getBytes(UTF_8), json);
    JsonNode value = Json.parse(json.toString());
    json.discard();
    return value;
  }

  /** {@link #format} on bytes, for exports. No string that gets here needs an escape in JSON. */
  default byte[] plain(byte[] text) {
    JsonOutput json = new JsonOutput(text.length + 8);
    write(text, json);
    int quote = json.toBytes(0, 1)[0] == '"' ? 1 : 0;
    Allowance.current().take(json.size());
    return json.toBytes(quote, json.size() - quote);
  }

  /** The literal that {@link #parse} reads back as this text. */
  default String format(String text) {
    JsonNode json = toJson(text);
    return json.isValueNode() ? json.asText() : json.toString();
  }

  /** Whether two of PostgreSQL's texts are one value, though they may be spelt differently. */
  default boolean areSame(String one, String other) {
    return one.equals(other);
  }

  /** Whether it is free text, which {@code q} searches and which can label a row. */
  default boolean isText() {
    return false;
  }

  /** Whether it is a text whose own comparison, and so its index, ignores case. */
  default boolean ignoresCase() {
    return false;
  }

  /** Whether any string is passed on as it is, for PostgreSQL to judge. */
  default boolean isVerbatim() {
    return false;
  }

  /** Whether it holds any JSON, into which filters and patches can reach. */
  default boolean isJson() {
    return false;
  }

  /** Whether its text is a decimal number, so that {@code $inc} can add to it. */
  default boolean isNumber() {
    return false;
  }

  /** Whether it is a whole number, such as a sequence gives. */
  default boolean isInteger() {
    return false;
  }

  /** Whether it is a date or a timestamp, which can be grouped by periods. */
  default boolean hasDate() {
    return false;
  }

  /** Whether it has both a date and a time of day. */
  default boolean isTimestamp() {
    return false;
  }

  /** Whether a time without an offset in a filter is read in the request's zone. */
  default boolean hasTimeZone() {
    return false;
  }

  /** Whether its values lie on a scale, so that OpenAPI offers {@code gt} and {@code lt}. */
  default boolean isQuantity() {
    return isSummable() || hasDate();
  }

  /** Whether its values name things, so that OpenAPI offers {@code in}. */
  default boolean isIdentifier() {
    return isText() || isInteger();
  }

  /** Whether PostgreSQL has {@code min} and {@code max} for it. */
  default boolean hasMinAndMax() {
    return isQuantity() || isText();
  }

  /** Whether PostgreSQL has {@code sum} for it. */
  default boolean isSummable() {
    return isNumber();
  }

  /** Whether PostgreSQL has {@code avg} for it. */
  default boolean hasAverage() {
    return isSummable();
  }

  /** The type of a sum or an average of a column of this type. */
  default PgType totalType(PgType type) {
    return type;
  }

  /** The SQL that applies {@code sum} or {@code avg} to the value {@code {0}}. */
  default String totalSql(String function) {
    return function + "({0})";
  }

  /**
   * The SQL for the text of the value {@code {0}}, in which {@code contains} and the like search.
   * Empty if those operators do not apply.
   */
  default Optional<String> textSql() {
    return Optional.empty();
  }

  /**
   * The SQL type to which values are cast to be compared and sorted. Empty if they need no cast.
   * The catalog knows whether PostgreSQL can order the type itself.
   */
  default Optional<String> comparedAs(PgType type) {
    return type.ordered() ? Optional.empty() : Optional.of("text");
  }

  /** Whether it must be selected as text, because the driver would otherwise decode it. */
  default boolean isSelectedAsText() {
    return false;
  }
}
