package dev.trestle.internal.base.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BigIntegerNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.memory.NoRoom;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Reads what callers send: one value, no duplicate keys, bounded depth, exact numbers. */
public final class JsonReader {
  /** As a tree, so many small values fill a third of the heap. */
  public static final long MOST_TOKENS = MemoryBudget.LIMIT / 96;

  /** Input that is too large, rather than malformed. */
  public static final class TooMany extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    TooMany(String message) {
      super(message);
    }
  }

  /** Input that nests beyond the limit. */
  public static final class TooDeep extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    TooDeep(String message) {
      super(message);
    }
  }

  private final JsonFactory factory;
  private final int maxDepth;
  private final long maxTokens;

  public JsonReader(int maxDepth, long maxTokens) {
    this.factory = Json.factory(maxDepth + 1);
    this.maxDepth = maxDepth;
    this.maxTokens = maxTokens;
  }

  /**
   * The memory to set aside for parsing so many bytes. Small values take many times their text as a
   * tree, and a long one passes through several buffers.
   *
   * @throws NoRoom if even plain text of that length would not fit
   */
  public static long weight(long bytes) {
    if (4 * bytes > MemoryBudget.LIMIT) {
      throw NoRoom.ever(MemoryBudget.LIMIT);
    }
    return Math.min(16 * bytes, MemoryBudget.LIMIT / 4 * 3);
  }

  /**
   * Reads the bytes, in any Unicode encoding, with or without a byte-order mark.
   *
   * @throws IllegalArgumentException with a message fit for the sender, which quotes no value
   */
  public JsonNode read(byte[] bytes) {
    try (JsonParser parser = factory.createParser(bytes)) {
      if (parser.nextToken() == null) {
        throw new IllegalArgumentException("is empty; send JSON");
      }
      JsonNode value = value(parser, 1);
      if (parser.nextToken() != null) {
        throw new IllegalArgumentException(
            "has text after its JSON value" + at(parser.currentTokenLocation()));
      }
      return value;
    } catch (StreamConstraintsException e) {
      throw new IllegalArgumentException("has a number or a key that is too long", e);
    } catch (JsonProcessingException e) {
      String duplicate =
          e.getOriginalMessage().startsWith("Duplicate")
              ? "has a duplicate key"
              : "is not valid JSON";
      throw new IllegalArgumentException(duplicate + at(e.getLocation()), e);
    } catch (IOException e) {
      throw new IllegalArgumentException("is not valid Unicode; send UTF-8", e);
    }
  }

  private JsonNode value(JsonParser parser, int depth) throws IOException {
    JsonToken token = parser.currentToken();
    if (token.isStructStart() && depth > maxDepth) {
      throw new TooDeep("nests deeper than the limit of " + maxDepth + " levels (MAX_JSON_DEPTH)");
    }
    if (parser.currentTokenCount() > maxTokens) {
      throw new TooMany(
          "has more than the limit of "
              + maxTokens
              + " keys, values and brackets, which is what the server's heap (-Xmx) can hold");
    }
    return switch (token) {
      case START_OBJECT -> object(parser, depth);
      case START_ARRAY -> array(parser, depth);
      case VALUE_STRING -> TextNode.valueOf(parser.getText());
      case VALUE_NUMBER_INT -> integer(parser);
      case VALUE_NUMBER_FLOAT -> decimal(parser);
      case VALUE_TRUE, VALUE_FALSE -> BooleanNode.valueOf(parser.getBooleanValue());
      default -> NullNode.getInstance();
    };
  }

  private ObjectNode object(JsonParser parser, int depth) throws IOException {
    ObjectNode object = Json.object();
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      parser.nextToken();
      object.set(name, value(parser, depth + 1));
    }
    return object;
  }

  private ArrayNode array(JsonParser parser, int depth) throws IOException {
    ArrayNode array = Json.array();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      array.add(value(parser, depth + 1));
    }
    return array;
  }

  private static JsonNode integer(JsonParser parser) throws IOException {
    return switch (parser.getNumberType()) {
      case INT -> IntNode.valueOf(parser.getIntValue());
      case LONG -> LongNode.valueOf(parser.getLongValue());
      default -> BigIntegerNode.valueOf(parser.getBigIntegerValue());
    };
  }

  private static JsonNode decimal(JsonParser parser) throws IOException {
    try {
      return DecimalNode.valueOf(parser.getDecimalValue());
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException(
          "has a number whose exponent is out of range" + at(parser.currentTokenLocation()), e);
    }
  }

  private static String at(@Nullable JsonLocation location) {
    return location == null
        ? ""
        : " at line " + location.getLineNr() + ", column " + location.getColumnNr();
  }
}
