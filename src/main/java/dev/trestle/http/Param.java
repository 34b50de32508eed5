package dev.trestle.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.Internal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.codec.JavaTypes;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.validation.Validator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A typed part of the path, query parameter or header. Give it to {@link Route#params}, and read it
 * with {@link Call#get}. It is required until {@link #orElse} or {@link #optional} says otherwise.
 * Immutable.
 *
 * @param <T> the type of its value
 */
public final class Param<T> {
  private record Place(String in, String name, String description) {}

  private final Place place;
  private final Class<?> scalar;
  private final List<Rule<?>> rules;
  private final boolean repeated;
  private final Function<JsonNode, T> binding;
  private final @Nullable T fallback;

  private Param(
      Place place,
      Class<?> scalar,
      List<Rule<?>> rules,
      boolean repeated,
      Function<JsonNode, T> binding,
      @Nullable T fallback) {
    this.place = place;
    this.scalar = scalar;
    this.rules = rules;
    this.repeated = repeated;
    this.binding = binding;
    this.fallback = fallback;
  }

  /** The part of the path that is written {@code {name}}. */
  @SafeVarargs
  public static <T> Param<T> path(String name, Class<T> type, Rule<? super T>... rules) {
    return of("path", name, type, List.of(rules));
  }

  /** A query parameter. */
  @SafeVarargs
  public static <T> Param<T> query(String name, Class<T> type, Rule<? super T>... rules) {
    return of("query", name, type, List.of(rules));
  }

  /** A header. */
  @SafeVarargs
  public static <T> Param<T> header(String name, Class<T> type, Rule<? super T>... rules) {
    return of("header", name, type, List.of(rules));
  }

  /** Gives it a default. */
  public Param<T> orElse(T value) {
    return new Param<>(place, scalar, rules, repeated, binding, value);
  }

  /** Lets it be absent. */
  public Param<Optional<T>> optional() {
    return new Param<>(
        place, scalar, rules, repeated, binding.andThen(Optional::of), Optional.empty());
  }

  /** Takes any number of values, repeated or joined by commas. */
  public Param<List<T>> list() {
    return new Param<>(
        place, scalar, rules, true, items -> items.valueStream().map(binding).toList(), List.of());
  }

  /** Describes it in OpenAPI. */
  public Param<T> description(String text) {
    return new Param<>(
        new Place(place.in, place.name, text), scalar, rules, repeated, binding, fallback);
  }

  /** Its OpenAPI parameter object. */
  @Internal
  public ObjectNode describe() {
    ObjectNode parameter =
        Json.object().put("name", place.name).put("in", place.in).put("required", fallback == null);
    ObjectNode schema = parameter.putObject("schema");
    ObjectNode item = repeated ? schema.put("type", "array").putObject("items") : schema;
    Validator.of(scalar).asRule().describe(item);
    Rule.all(rules).describe(item);
    if (fallback != null && !repeated && !(fallback instanceof Optional)) {
      schema.set("default", Json.tree(fallback));
    }
    return place.description.isEmpty()
        ? parameter
        : parameter.put("description", place.description);
  }

  /**
   * Reads it from the texts that were sent under its name. Returns null after reporting a fault.
   */
  @Internal
  public @Nullable T read(List<String> texts, Validation request) {
    String section =
        place.in.equals("path") ? "params" : place.in.equals("header") ? "headers" : "query";
    boolean echo = texts.size() == 1 && !place.in.equals("header") && !Names.isSecret(place.name);
    Validation at =
        request.at(section).at(place.name, echo ? TextNode.valueOf(texts.get(0)) : null);
    long before = at.faultCount();
    if (texts.isEmpty() || (texts.size() > 1 && !repeated)) {
      if (!texts.isEmpty()) {
        at.reject("repeated", "is given more than once; send it once");
      } else if (fallback == null) {
        at.reject("required", "is required");
      }
      return fallback;
    }
    Codec codec = JavaTypes.of(scalar).map(type -> Codecs.of(type, false)).orElse(Codecs.TEXT);
    Rule<Object> rule = Rule.all(List.of(Rule.all(rules), Validator.of(scalar).asRule()));
    try {
      JsonNode value =
          repeated
              ? Rules.each(rule)
                  .apply(
                      Json.array()
                          .addAll(
                              texts.stream()
                                  .flatMap(text -> Stream.of(text.split(",", -1)))
                                  .map(codec::literal)
                                  .toList()),
                      at)
              : rule.apply(codec.literal(texts.get(0)), at);
      return at.faultCount() == before ? binding.apply(value) : null;
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
      return null;
    }
  }

  private static <T> Param<T> of(String in, String name, Class<T> type, List<Rule<?>> rules) {
    return new Param<>(
        new Place(in, name, ""),
        type,
        rules,
        false,
        value -> Json.mapper().convertValue(value, type),
        null);
  }
}
