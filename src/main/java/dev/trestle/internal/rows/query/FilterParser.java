package dev.trestle.internal.rows.query;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the JSON filter, the shorthand and the search of one request. */
public final class FilterParser {
  private static final JsonReader JSON = new JsonReader(200, Long.MAX_VALUE);
  private static final Pattern WORD = Pattern.compile("(?U)[^\\s,;]+");
  static final String SEARCH_MODE = "qMode";
  private static final List<String> LOGIC = List.of("$and", "$or", "$not");

  private static final List<String> QUANTIFIERS = List.of("$some", "$none", "$every");

  /**
   * Where a part of a filter stands: on which rows, how deeply nested, and behind how many
   * relations.
   */
  private record Level(ApiResource resource, int depth, int steps) {
    Level deeper() {
      return new Level(resource, depth + 1, steps);
    }
  }

  private final ApiResource resource;
  private final VisibleNames vocabulary;
  private final Operands operands;
  private final LocalTimes times;
  private int conditions;

  public FilterParser(ApiResource resource, VisibleNames vocabulary, Operands operands) {
    this(resource, vocabulary, operands, LocalTimes.UTC);
  }

  FilterParser(ApiResource resource, VisibleNames vocabulary, Operands operands, LocalTimes times) {
    this.times = times;
    this.resource = resource;
    this.vocabulary = vocabulary;
    this.operands = operands;
  }

  /** Joins {@code filter}, {@code q} and every parameter that is not among the reserved. */
  public Filter parse(QueryString query, Collection<String> reserved, Validation at) {
    String mode = query.single(SEARCH_MODE);
    if (mode != null && !mode.equals("words") && !mode.equals("labels")) {
      at.at(SEARCH_MODE).reject("not_allowed", "must be words or labels, or left out");
    }
    List<Filter> parts = new ArrayList<>();
    for (QueryString.Parameter parameter : query.parameters()) {
      String name = parameter.name();
      if (name.equals("filter")) {
        parts.add(json(parameter.value(), at.at(name)));
      } else if (name.equals("q")) {
        parts.add(search(parameter.value(), mode, at.at(name)));
      } else if (!reserved.contains(name) && !name.equals(SEARCH_MODE)) {
        parts.add(shorthand(name, parameter.value(), reserved, at));
      }
    }
    return Filter.all(parts);
  }

  public Filter json(JsonNode filter, Validation at) {
    return object(filter, new Level(resource, 0, 0), at);
  }

  Filter json(String text, Validation at) {
    JsonNode filter;
    try {
      filter = JSON.read(text.getBytes(UTF_8));
    } catch (JsonReader.TooDeep e) {
      return tooDeep(at);
    } catch (IllegalArgumentException e) {
      at.reject("invalid_format", String.valueOf(e.getMessage()));
      return Filter.NOTHING;
    }
    return json(filter, at);
  }

  private Filter object(JsonNode filter, Level level, Validation at) {
    if (!filter.isObject()) {
      at.reject("invalid_type", "must be a JSON object, such as {\"field\":\"value\"}");
      return Filter.NOTHING;
    }
    if (level.depth > vocabulary.limits().filterDepth()) {
      return tooDeep(at);
    }
    if (filter.isEmpty()) {
      count(at);
    }
    List<Filter> parts = new ArrayList<>();
    filter.forEachEntry(
        (name, value) ->
            parts.add(
                switch (name) {
                  case "$and" -> new Filter.All(branches(value, level, at.at(name)));
                  case "$or" -> new Filter.Any(branches(value, level, at.at(name)));
                  case "$not" -> new Filter.Not(object(value, level.deeper(), at.at(name)));
                  default -> member(name, value, level, at.at(name));
                }));
    return Filter.all(parts);
  }

  private Filter member(String name, JsonNode value, Level level, Validation at) {
    FieldPath path = resolve(name, level, LOGIC, at);
    if (path == null) {
      return Filter.NOTHING;
    }
    if (path.field() != null || QUANTIFIERS.stream().noneMatch(value::has)) {
      return onPath(path, at, tests -> operators(tests, path, value, at));
    }
    List<Filter> parts = new ArrayList<>();
    value.forEachEntry(
        (key, operand) ->
            parts.add(
                QUANTIFIERS.contains(key)
                    ? quantified(key, path.relations(), operand, level, at.at(key))
                    : onPath(
                        path,
                        at,
                        tests -> operators(tests, path, Json.object().set(key, operand), at))));
    return Filter.all(parts);
  }

  /** It speaks of all the rows at the end of the path. */
  private Filter quantified(
      String quantifier, List<Relation> path, JsonNode value, Level level, Validation at) {
    count(at);
    Filter filter =
        object(
            value,
            new Level(
                path.get(path.size() - 1).target(), level.depth + 1, level.steps + path.size()),
            at);
    filter = quantifier.equals("$every") ? new Filter.Not(filter) : filter;
    for (int i = path.size() - 1; i >= 0; i--) {
      filter = new Filter.Related(path.get(i), filter, true);
    }
    return quantifier.equals("$some") ? filter : new Filter.Not(filter);
  }

  private List<Filter> branches(JsonNode list, Level level, Validation at) {
    if (!list.isArray()) {
      at.reject("invalid_type", "must be an array of filters");
      return List.of();
    }
    if (list.isEmpty()) {
      count(at);
    }
    return IntStream.range(0, list.size())
        .mapToObj(i -> object(list.get(i), level.deeper(), at.at(i)))
        .toList();
  }

  private Filter operators(
      @Nullable FieldFilters tests, FieldPath path, JsonNode value, Validation at) {
    if (!value.isObject()) {
      return test(tests, Operator.EQ, value, at);
    }
    if (value.isEmpty()) {
      at.reject("invalid_type", "needs an operator, such as {\"$eq\":...}");
    }
    List<Filter> parts = new ArrayList<>();
    value.forEachEntry(
        (name, operand) -> {
          Operator operator = name.startsWith("$") ? Operator.named(name.substring(1)) : null;
          if (operator != null) {
            parts.add(test(tests, operator, operand, at));
          } else if (name.equals(Clause.CALLER) && operands.areOfRule()) {
            parts.add(test(tests, Operator.EQ, Json.object().set(name, operand), at));
          } else {
            at.at(name).reject("unknown_operator", "is not an operator." + hint(name, path));
          }
        });
    return Filter.all(parts);
  }

  private String hint(String name, FieldPath path) {
    if (path.field() == null) {
      return name.startsWith("$")
          ? Names.suggestion(name, QUANTIFIERS)
          : " To filter by a related field, join the names with a dot.";
    }
    if (QUANTIFIERS.contains(name)) {
      return " It is for relations, and " + path.field() + " is a field.";
    }
    Stream<String> own = operands.areOfRule() ? Stream.of(Clause.CALLER) : Stream.empty();
    return Names.suggestion(
        name, Stream.concat(Operator.NAMES.stream().map(known -> "$" + known), own).toList());
  }

  private Filter shorthand(
      String name, String text, Collection<String> reserved, Validation query) {
    int dot = name.lastIndexOf('.');
    Operator suffix = dot > 0 ? Operator.named(name.substring(dot + 1)) : null;
    Operator operator = suffix == null ? Operator.EQ : suffix;
    Validation at = query.at(name);
    FieldPath path =
        resolve(
            suffix == null ? name : name.substring(0, dot),
            new Level(resource, 0, 0),
            reserved,
            at);
    return path == null
        ? Filter.NOTHING
        : onPath(
            path,
            at,
            tests ->
                test(
                    tests,
                    operator,
                    tests == null ? Codecs.BOOLEAN.literal(text) : tests.literal(operator, text),
                    at));
  }

  private @Nullable FieldPath resolve(
      String name, Level level, Collection<String> otherNames, Validation at) {
    Audience audience = vocabulary.audience();
    FieldPath path =
        vocabulary.resolve(
            level.resource,
            name,
            field ->
                field.isOpenTo(audience)
                    && (field.uses().filterable() || audience.isSystem())
                    && (field.derivation() == null || !operands.areOfRule()),
            otherNames,
            at);
    if (path != null && level.steps + path.steps().size() > vocabulary.limits().includeDepth()) {
      vocabulary.tooDeep(at);
      return null;
    }
    return path;
  }

  private Filter onPath(
      FieldPath path, Validation at, Function<@Nullable FieldFilters, Filter> leaf) {
    try {
      ApiField field = path.field();
      Filter filter =
          leaf.apply(
              field == null ? null : new FieldFilters(field, path.inside(), operands, at.path()));
      return across(path.relations(), filter, field == null);
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
      return Filter.NOTHING;
    }
  }

  /** With no field, the test is whether a related row exists. */
  private Filter test(
      @Nullable FieldFilters tests, Operator operator, JsonNode operand, Validation at) {
    count(at);
    if (operand.isArray() && operand.size() > vocabulary.limits().listValues()) {
      throw new InvalidValue(
          "too_many",
          "has more values than the limit of "
              + vocabulary.limits().listValues()
              + " (MAX_FILTER_VALUES)");
    }
    if (tests != null) {
      return tests.test(operator, times.resolve(operand, tests.codec()));
    }
    if (operator != Operator.EXISTS) {
      throw new InvalidValue(
          "unknown_operator",
          "is a relation. Name one of its fields after a dot, or test it with exists.");
    }
    return Codecs.BOOLEAN.read(operand).equals("t") ? Filter.EVERYTHING : Filter.NOTHING;
  }

  /** The fields of a parent that is absent are null, so what matches null matches it too. */
  private static Filter across(List<Relation> relations, Filter leaf, boolean existence) {
    Filter filter = leaf;
    boolean matchesAbsent = existence ? leaf.equals(Filter.NOTHING) : matchesNull(leaf);
    for (int i = relations.size() - 1; i >= 0; i--) {
      Relation relation = relations.get(i);
      matchesAbsent &= !relation.isToMany() || (existence && i == relations.size() - 1);
      filter =
          matchesAbsent
              ? new Filter.Not(new Filter.Related(relation, new Filter.Not(filter)))
              : new Filter.Related(relation, filter);
    }
    return filter;
  }

  private static boolean matchesNull(Filter filter) {
    if (filter instanceof Filter.All all) {
      return all.parts().stream().allMatch(FilterParser::matchesNull);
    }
    if (filter instanceof Filter.Any any) {
      return any.parts().stream().anyMatch(FilterParser::matchesNull);
    }
    if (filter instanceof Filter.Not not) {
      return !matchesNull(not.part());
    }
    return filter instanceof Filter.Test test && test.comparison() == Filter.Comparison.IS_NULL;
  }

  private Filter search(String words, @Nullable String mode, Validation at) {
    count(at);
    try {
      Codecs.storable(words);
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
    }
    if (words.isBlank()) {
      return Filter.EVERYTHING;
    }
    TextSearch search = new TextSearch(resource, vocabulary, operands);
    if (mode == null) {
      return search.anywhere(words, at);
    }
    List<Filter> parts = new ArrayList<>();
    for (String word :
        WORD.matcher(words).results().map(java.util.regex.MatchResult::group).toList()) {
      count(at);
      parts.add(search.word(word, mode.equals("labels"), at));
    }
    return Filter.all(parts);
  }

  private void count(Validation at) {
    int limit = vocabulary.limits().conditions();
    if (++conditions > limit) {
      at.reject(
          "too_many",
          "makes more conditions than the limit of " + limit + " (MAX_FILTER_CONDITIONS)");
      InvalidQuery.throwIfFaulty(at);
    }
  }

  private Filter tooDeep(Validation at) {
    at.reject(
        "too_deep",
        "nests deeper than the limit of "
            + vocabulary.limits().filterDepth()
            + " (MAX_FILTER_DEPTH)");
    return Filter.NOTHING;
  }
}
