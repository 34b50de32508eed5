package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.catalog.PgType;
import java.util.List;

/** Chooses a type's codec. A type that is not listed travels as PostgreSQL's own text. */
public final class Codecs {
  public static final Codec TEXT = VerbatimCodec.TEXT;
  public static final Codec BOOLEAN = new BooleanCodec();
  public static final Codec JSON = new JsonCodec();

  private Codecs() {}

  /** For questions about a type, whose answers do not depend on how big numbers are sent. */
  public static Codec of(PgType type) {
    return of(type, false);
  }

  public static Codec of(PgType type, boolean bigNumbersAsStrings) {
    PgType element = type.element();
    if (element != null) {
      return new ArrayCodec(of(element, bigNumbersAsStrings), element.delimiter());
    }
    List<String> labels = type.labels();
    if (labels != null) {
      return new EnumCodec(labels);
    }
    return type.schema().equals("pg_catalog")
        ? builtIn(type, bigNumbersAsStrings)
        : ofExtension(type);
  }

  /** An extension's types lie in whichever schema it was installed in. */
  private static Codec ofExtension(PgType type) {
    return switch (type.name()) {
      case "citext" -> VerbatimCodec.CASE_INSENSITIVE_TEXT;
      default -> VerbatimCodec.OTHER;
    };
  }

  private static Codec builtIn(PgType type, boolean bigNumbersAsStrings) {
    return switch (type.name()) {
      case "text", "varchar", "name" -> TEXT;
      case "bpchar" -> VerbatimCodec.PADDED_TEXT;
      case "bool" -> BOOLEAN;
      case "int2" -> new IntegerCodec(Short.MIN_VALUE, Short.MAX_VALUE, false);
      case "int4" -> new IntegerCodec(Integer.MIN_VALUE, Integer.MAX_VALUE, false);
      case "int8" -> new IntegerCodec(Long.MIN_VALUE, Long.MAX_VALUE, bigNumbersAsStrings);
      case "float4" -> new DecimalCodec(DecimalCodec.Kind.FLOAT, false);
      case "float8" -> new DecimalCodec(DecimalCodec.Kind.DOUBLE, false);
      case "numeric" -> new DecimalCodec(DecimalCodec.Kind.NUMERIC, bigNumbersAsStrings);
      case "date" -> MomentCodec.DATE;
      case "timestamp" -> MomentCodec.LOCAL;
      case "timestamptz" -> MomentCodec.INSTANT;
      case "time" -> PatternCodec.TIME;
      case "uuid" -> PatternCodec.UUID;
      case "interval" -> new IntervalCodec();
      case "json", "jsonb" -> JSON;
      case "money" -> new MoneyCodec(type.traits().sample());
      case "bytea" -> new BytesCodec();
      case "inet" -> VerbatimCodec.INET;
      case "timetz" -> VerbatimCodec.TIME_WITH_ZONE;
      case "tstzrange", "tstzmultirange" -> VerbatimCodec.RANGE_OF_INSTANTS;
      default -> VerbatimCodec.OTHER;
    };
  }

  /**
   * Returns text that PostgreSQL can store.
   *
   * @throws InvalidValue for U+0000, and for half a surrogate pair, which would silently become a ?
   */
  public static String storable(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      boolean paired =
          Character.isHighSurrogate(c)
              ? i + 1 < text.length() && Character.isLowSurrogate(text.charAt(i + 1))
              : !Character.isLowSurrogate(c)
                  || (i > 0 && Character.isHighSurrogate(text.charAt(i - 1)));
      if (c == 0 || !paired) {
        throw new InvalidValue("invalid_text", "must not hold U+0000 or half of a surrogate pair");
      }
    }
    return text;
  }

  static String string(JsonNode value, String what) {
    if (!value.isTextual()) {
      throw InvalidValue.type(what);
    }
    return value.textValue();
  }

  static JsonNode jsonLiteral(String text) {
    try {
      return Json.parse(text);
    } catch (IllegalArgumentException e) {
      throw new InvalidValue("invalid_format", String.valueOf(e.getMessage()));
    }
  }

  static ObjectNode schema(String type) {
    return Json.object().put("type", type);
  }

  /** The schema of a string whose form one keyword describes. */
  static ObjectNode stringSchema(String keyword, String form, String example) {
    return schema("string").put(keyword, form).set("examples", Json.array().add(example));
  }
}
