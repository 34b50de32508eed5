package dev.trestle.internal.feature.csv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.ArrayCodec;
import dev.trestle.internal.store.codec.InvalidValue;
import java.nio.ByteBuffer;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * An array in a cell: as JSON, or in PostgreSQL's own form, as in <code>{x,"y z",NULL}</code>.
 * Either may follow its bounds, as in {@code [0:2]=}. Unlike what the server sends, it may be
 * malformed.
 */
final class ArrayCell {
  private static final int MAX_DIMENSIONS = 6;
  private static final Pattern BOUNDS =
      Pattern.compile("(?:\\[-?\\d{1,10}:-?\\d{1,10}]){1," + MAX_DIMENSIONS + "}=");

  private final String text;
  private final Function<String, JsonNode> items;
  private int at;
  private int count;

  private ArrayCell(String text, Function<String, JsonNode> items) {
    this.text = text;
    this.items = items;
  }

  /**
   * The cell for PostgreSQL's text. It is JSON unless that would lose the sign of a zero, or in an
   * array of JSON its dimensions, its spacing and the difference between the two nulls.
   */
  static byte[] write(ArrayCodec array, PgType item, byte[] text) {
    if (array.item().isJson() || (item.is("float4", "float8") && hasNegativeZero(text))) {
      return text;
    }
    byte[] json = array.plain(text);
    int bounds = 0;
    while (text[bounds] != '{') {
      bounds++;
    }
    if (bounds == 0) {
      return json;
    }
    Allowance.current().take(json.length);
    return ByteBuffer.allocate(bounds + json.length).put(text, 0, bounds).put(json).array();
  }

  private static boolean hasNegativeZero(byte[] text) {
    for (int i = 1; i + 2 < text.length; i++) {
      if (text[i] == '-' && text[i + 1] == '0' && (text[i + 2] == ',' || text[i + 2] == '}')) {
        return true;
      }
    }
    return false;
  }

  /** The bounds with which a cell begins, or nothing. */
  static String bounds(String cell) {
    Matcher bounds = BOUNDS.matcher(cell);
    return bounds.lookingAt() ? bounds.group() : "";
  }

  /** Reads PostgreSQL's form. */
  static JsonNode read(String text, Function<String, JsonNode> items) {
    ArrayCell cell = new ArrayCell(text, items);
    JsonNode array = cell.array(1);
    if (cell.at < text.length()) {
      throw malformed();
    }
    return array;
  }

  private JsonNode array(int dimension) {
    ArrayNode array = Json.array();
    if (next() != '{' || dimension > MAX_DIMENSIONS) {
      throw malformed();
    }
    char after = peek() == '}' ? next() : ',';
    while (after == ',') {
      if (++count > JsonReader.MOST_TOKENS) {
        throw NoRoom.ever(MemoryBudget.LIMIT);
      }
      array.add(peek() == '{' ? array(dimension + 1) : peek() == '"' ? quoted() : bare());
      peek();
      after = next();
    }
    if (after != '}') {
      throw malformed();
    }
    return array;
  }

  private JsonNode quoted() {
    StringBuilder item = new StringBuilder();
    at++;
    for (char c = next(); c != '"'; c = next()) {
      item.append(c == '\\' ? next() : c);
    }
    return items.apply(item.toString());
  }

  private JsonNode bare() {
    int start = at;
    while (at < text.length() && ",{}\"\\".indexOf(text.charAt(at)) < 0) {
      at++;
    }
    String item = text.substring(start, at).strip();
    if (item.isEmpty()) {
      throw malformed();
    }
    return item.equalsIgnoreCase("null") ? NullNode.getInstance() : items.apply(item);
  }

  /** Passes over spaces. */
  private char peek() {
    while (at < text.length() && text.charAt(at) == ' ') {
      at++;
    }
    return at < text.length() ? text.charAt(at) : '}';
  }

  private char next() {
    if (at == text.length()) {
      throw malformed();
    }
    return text.charAt(at++);
  }

  private static InvalidValue malformed() {
    return new InvalidValue("invalid_format", "must be an array, such as [\"a\",\"b\"] or {a,b}");
  }
}
