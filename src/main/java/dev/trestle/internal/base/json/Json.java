package dev.trestle.internal.base.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.AnnotationIntrospector;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.datatype.jdk8.Jdk8Module;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.memory.NoRoom;
import org.jspecify.annotations.Nullable;

/** Reads and writes JSON with exact numbers. */
public final class Json {
  public static final JsonNodeFactory NODES = JsonNodeFactory.instance;

  /** With this attribute, a generated record is read as one that nobody has changed. */
  public static final String AS_STORED = "as stored";

  private static final int MAX_NUMBER_LENGTH = 150_000;

  private Json() {}

  public static ObjectMapper mapper() {
    return Shared.MAPPER;
  }

  /**
   * A copy of somebody else's mapper, with its modules, that also writes what Trestle's does, and
   * times as OpenAPI describes them.
   */
  public static ObjectMapper extending(ObjectMapper other) {
    ObjectMapper copy =
        other
            .copy()
            .registerModules(new JavaTimeModule(), new Jdk8Module(), new JooqValues())
            .disable(
                SerializationFeature.WRITE_DATES_AS_TIMESTAMPS,
                SerializationFeature.WRITE_DURATIONS_AS_TIMESTAMPS,
                SerializationFeature.FAIL_ON_EMPTY_BEANS);
    return copy.setAnnotationIntrospector(
        AnnotationIntrospector.pair(
            new SealedTypes(), other.getSerializationConfig().getAnnotationIntrospector()));
  }

  /** Reads a type, and passes over the fields that it lacks. */
  public static ObjectReader lenient(Class<?> type) {
    return mapper().readerFor(type).without(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
  }

  /** For a request's body, in which a null sets a column of a generated record. */
  public static ObjectReader bodyReader(ObjectMapper mapper) {
    return mapper.reader().withAttribute(StoredRecords.Reader.class, true);
  }

  /** An empty record of a class that jOOQ has generated. */
  public static org.jooq.Record newRecord(Class<?> type) {
    try {
      return (org.jooq.Record) type.getConstructor().newInstance();
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException(type + " is not a generated record", e);
    }
  }

  public static ObjectNode object() {
    return NODES.objectNode();
  }

  public static ArrayNode array() {
    return NODES.arrayNode();
  }

  /** Any Java value as a tree. */
  public static JsonNode tree(@Nullable Object value) {
    return value == null
        ? NODES.nullNode()
        : value instanceof JsonNode node ? node : mapper().valueToTree(value);
  }

  /**
   * Exactly one JSON value.
   *
   * @throws IllegalArgumentException with a message fit for the sender, which quotes nothing
   */
  public static JsonNode parse(String text) {
    return parse(text.getBytes(UTF_8));
  }

  public static JsonNode parse(byte[] utf8) {
    try {
      return Shared.READER.read(utf8);
    } catch (JsonReader.TooMany e) {
      throw NoRoom.ever(MemoryBudget.LIMIT);
    }
  }

  public static byte[] bytes(@Nullable Object value) {
    try {
      return mapper().writeValueAsBytes(value);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException("Cannot write JSON: " + e.getOriginalMessage(), e);
    }
  }

  public static String text(@Nullable Object value) {
    return new String(bytes(value), UTF_8);
  }

  /** Like {@link #text}, but a generated record also says which of its columns were set. */
  public static String payload(@Nullable Object value) {
    try {
      return mapper().writer().withAttribute(StoredRecords.CHANGED, true).writeValueAsString(value);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException("Cannot write JSON: " + e.getOriginalMessage(), e);
    }
  }

  static JsonFactory factory(int maxDepth, long maxTokens) {
    return JsonFactory.builder()
        .enable(
            StreamReadFeature.STRICT_DUPLICATE_DETECTION,
            StreamReadFeature.USE_FAST_BIG_NUMBER_PARSER)
        .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
        .streamReadConstraints(
            StreamReadConstraints.builder()
                .maxNestingDepth(maxDepth)
                .maxNumberLength(MAX_NUMBER_LENGTH)
                .maxStringLength(Integer.MAX_VALUE)
                .maxTokenCount(maxTokens)
                .build())
        .build();
  }

  /** Built on first use: generated reads never need it. */
  private static final class Shared {
    static final JsonReader READER =
        new JsonReader(StreamReadConstraints.DEFAULT_MAX_DEPTH, JsonReader.MOST_TOKENS);
    static final ObjectMapper MAPPER =
        JsonMapper.builder(factory(StreamReadConstraints.DEFAULT_MAX_DEPTH, -1))
            .addModules(new JavaTimeModule(), new Jdk8Module(), new JooqValues())
            .annotationIntrospector(new SealedTypes())
            .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
            .disable(
                SerializationFeature.WRITE_DATES_AS_TIMESTAMPS,
                SerializationFeature.WRITE_DURATIONS_AS_TIMESTAMPS,
                SerializationFeature.FAIL_ON_EMPTY_BEANS)
            .build();
  }
}
