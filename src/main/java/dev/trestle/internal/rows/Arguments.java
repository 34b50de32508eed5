package dev.trestle.internal.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.json.References;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.Origin;
import dev.trestle.internal.store.codec.ArrayCodec;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The checked arguments of one call.
 *
 * @param function the overload that their names choose
 * @param values PostgreSQL's text of each that was sent, in the function's order
 */
public record Arguments(
    ApiFunction function, Map<ApiField, @Nullable String> values, String place) {
  /** Reads those of a query's parameters that any overload takes. */
  public static Arguments of(List<ApiFunction> overloads, QueryString query, int maxJsonDepth) {
    Validation at = Validation.start(null).at("query");
    List<String> sent =
        overloads.stream()
            .flatMap(one -> one.names().stream())
            .distinct()
            .filter(name -> query.single(name) != null)
            .toList();
    Arguments arguments =
        read(
            overloads,
            sent,
            field ->
                literal(
                    field.codec(),
                    Objects.requireNonNull(query.single(field.name())),
                    maxJsonDepth),
            at);
    InvalidQuery.throwIfFaulty(at);
    return arguments;
  }

  public static Arguments of(List<ApiFunction> overloads, JsonNode body, Validation at) {
    if (!body.isObject()) {
      throw new ValidationException(
          at.path(),
          "invalid_type",
          "must be a JSON object with the arguments of " + overloads.get(0));
    }
    Function<ApiField, JsonNode> value =
        field -> {
          JsonNode sent = body.path(field.name());
          return sent.has("$ref")
                  && !field.codec().isJson()
                  && at.services() instanceof References references
              ? references.dereference(sent, at.at(field.name()).path())
              : sent;
        };
    Arguments arguments =
        read(overloads, body.propertyStream().map(Map.Entry::getKey).toList(), value, at);
    at.finish();
    return arguments;
  }

  Origin.Call addTo(Operands operands, boolean readOnly) {
    int first = operands.size();
    values.forEach((field, value) -> operands.add(value, place + "." + field.name()));
    return new Origin.Call(function, List.copyOf(values.keySet()), first, readOnly);
  }

  /** JSON in a URL has the limit that it would have in a body. */
  private static JsonNode literal(Codec codec, String text, int maxDepth) {
    try {
      return codec.isJson() || codec instanceof ArrayCodec
          ? JsonReader.limitedTo(maxDepth).read(text.getBytes(UTF_8))
          : codec.literal(text);
    } catch (IllegalArgumentException e) {
      throw new InvalidValue("invalid_format", String.valueOf(e.getMessage()));
    }
  }

  private static Arguments read(
      List<ApiFunction> overloads,
      List<String> sent,
      Function<ApiField, JsonNode> valueOf,
      Validation at) {
    ApiFunction function =
        overloads.stream()
            .filter(one -> one.names().containsAll(sent) && sent.containsAll(one.requiredNames()))
            .findFirst()
            .or(() -> overloads.stream().filter(one -> one.names().containsAll(sent)).findFirst())
            .orElse(overloads.get(0));
    String usage =
        " Call "
            + overloads.stream().map(ApiFunction::toString).collect(Collectors.joining(" or "))
            + ".";
    sent.stream()
        .filter(name -> !function.names().contains(name))
        .forEach(name -> at.at(name).reject("unknown_field", "is not an argument here." + usage));
    Map<ApiField, @Nullable String> values = new LinkedHashMap<>();
    for (ApiField field : function.arguments()) {
      if (sent.contains(field.name())) {
        values.put(field, text(field, valueOf, at.at(field.name())));
      } else if (!function.parameterOf(field).optional()) {
        at.at(field.name()).reject("required", "is required." + usage);
      } else if (precedesOneByPlace(function, field, sent)) {
        at.at(field.name())
            .reject("required", "must be sent too, since a later argument goes by its place");
      }
    }
    return new Arguments(function, values, at.path());
  }

  private static boolean precedesOneByPlace(
      ApiFunction function, ApiField field, List<String> sent) {
    return function.arguments().stream()
        .skip(function.arguments().indexOf(field))
        .anyMatch(
            later ->
                sent.contains(later.name())
                    && function.routine().goesByPlace(function.parameterOf(later)));
  }

  private static @Nullable String text(
      ApiField field, Function<ApiField, JsonNode> valueOf, Validation at) {
    try {
      JsonNode value = valueOf.apply(field);
      if (value.isNull()) {
        return null;
      }
      String text = field.codec().read(value);
      field.checks().derived().apply(value, at);
      return text;
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
      return null;
    }
  }
}
