package dev.trestle.validation;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.SealedTypes;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.codec.JavaTypes;
import java.lang.reflect.Type;
import java.net.URI;
import java.util.List;
import java.util.Optional;

/** The rule that a Java type implies. Scalars are checked by the codecs that check columns. */
final class TypeRules {
  private TypeRules() {}

  static Rule<Object> of(Type generic) {
    return of(generic, true);
  }

  /**
   * Unless it goes {@code deep}, a record inside is left to a validator that the program has
   * declared for it.
   */
  static Rule<Object> of(Type generic, boolean deep) {
    JavaType type = Json.mapper().constructType(generic);
    Class<?> raw = type.getRawClass();
    Optional<PgType> scalar = JavaTypes.of(raw == Object.class ? JsonNode.class : raw);
    if (scalar.isPresent()) {
      return scalar(Codecs.of(scalar.get(), false), type);
    }
    if (raw == Optional.class) {
      return of(type.containedTypeOrUnknown(0), deep);
    }
    if (type.isCollectionLikeType() || type.isArrayType()) {
      return list(of(type.getContentType(), deep));
    }
    if (type.isMapLikeType()) {
      return map(of(type.getContentType()));
    }
    if (raw.isRecord() || RecordRules.isGenerated(raw) || SealedTypes.isTagged(raw)) {
      return deep ? nested(raw) : Rule.all(List.of());
    }
    Optional<BeanRules> annotated = BeanRules.of(raw);
    return Rule.of(
        (value, at) -> {
          try {
            Object bound = at.mapper(raw).treeToValue(value, type);
            annotated.ifPresent(rules -> rules.checkAll(bound, at));
          } catch (JsonProcessingException | IllegalArgumentException e) {
            at.reject(
                "invalid_type",
                "must be a valid " + String.join(" ", Names.words(raw.getSimpleName())));
          }
          return value;
        },
        schema ->
            schema.put(
                "type",
                raw == URI.class || raw.getPackageName().equals("java.time")
                    ? "string"
                    : "object"));
  }

  private static Rule<Object> scalar(Codec codec, JavaType type) {
    return Rule.of(
        (value, at) -> {
          try {
            String text = codec.read(value);
            // These codecs have the very range of their Java types.
            JsonNode normal = codec.isText() ? TextNode.valueOf(text) : codec.toJson(text);
            if (!codec.isText() && !codec.isInteger() && !binds(normal, type)) {
              at.reject(
                  "out_of_range", "is outside the range of " + type.getRawClass().getSimpleName());
            }
            return normal;
          } catch (InvalidValue e) {
            at.reject(e.code(), e.expected());
            return value;
          }
        },
        schema -> schema.setAll(codec.schema()));
  }

  private static Rule<Object> list(Rule<Object> item) {
    Rule<Object> array =
        Rules.test(
            JsonNode::isArray,
            "invalid_type",
            "must be an array",
            schema -> schema.put("type", "array"));
    return Rule.all(List.of(array, Rules.each(Rules.required(), item)));
  }

  private static Rule<Object> map(Rule<Object> member) {
    return Rule.of(
        (value, at) -> {
          if (!value.isObject()) {
            at.reject("invalid_type", "must be an object");
          }
          ObjectNode cleaned = Json.object();
          value.forEachEntry(
              (name, one) -> {
                of(String.class).apply(TextNode.valueOf(name), at);
                cleaned.set(name, member.apply(one, at.at(name)));
              });
          return cleaned;
        },
        schema ->
            member.describe(
                schema.put("type", "object").withObjectProperty("additionalProperties")));
  }

  /** Made on first use, since a record may hold others of its kind. */
  private static Rule<Object> nested(Class<?> type) {
    Lazy<Rule<?>> rule = new Lazy<>(() -> Validator.of(type).asRule());
    return Rule.of(
        (value, at) -> rule.get().apply(value, at), schema -> rule.get().describe(schema));
  }

  private static boolean binds(JsonNode value, JavaType type) {
    try {
      Json.mapper().treeToValue(value, type);
      return true;
    } catch (JsonProcessingException | IllegalArgumentException e) {
      return false;
    }
  }
}
