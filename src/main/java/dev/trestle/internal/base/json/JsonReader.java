package dev.trestle.internal.base.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.databind.JsonNode;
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
  private final String setting;

  public JsonReader(int maxDepth, long maxTokens) {
    this(maxDepth, maxTokens, "");
  }

  /** For what callers send, within the limit that the settings have. */
  public static JsonReader limitedTo(int maxJsonDepth) {
    return new JsonReader(maxJsonDepth, MOST_TOKENS, " (MAX_JSON_DEPTH)");
  }

  private JsonReader(int maxDepth, long maxTokens, String setting) {
    this.setting = setting;
    this.factory = Json.factory(maxDepth, maxTokens);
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
   * What these bytes keep as a tree, and as the values that are made of it. An empty object takes
   * thirty times its text.
   */
  public static long weightOfTree(byte[] json) {
    long weight = 5L * json.length;
    for (byte b : json) {
      weight += b == '{' || b == '[' ? 96 : b == ':' ? 64 : b == ',' ? 24 : 0;
    }
    return Math.min(weight, MemoryBudget.LIMIT / 4 * 3);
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
      JsonNode value = Json.mapper().readTree(parser);
      if (parser.nextToken() != null) {
        throw new IllegalArgumentException(
            "has text after its JSON value" + at(parser.currentTokenLocation()));
      }
      return value;
    } catch (StreamConstraintsException e) {
      throw beyondLimit(e.getOriginalMessage());
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("has a number whose exponent is out of range", e);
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

  /** Jackson has one exception for all its limits. */
  private IllegalArgumentException beyondLimit(String which) {
    if (which.startsWith("Document nesting")) {
      return new TooDeep("nests deeper than the limit of " + maxDepth + " levels" + setting);
    }
    return which.startsWith("Token count")
        ? new TooMany(
            "has more than the limit of "
                + maxTokens
                + " keys, values and brackets, which is what the server's heap (-Xmx) can hold")
        : new IllegalArgumentException("has a number or a key that is too long");
  }

  private static String at(@Nullable JsonLocation location) {
    return location == null
        ? ""
        : " at line " + location.getLineNr() + ", column " + location.getColumnNr();
  }
}
