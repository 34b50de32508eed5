package dev.trestle.internal.rows.query;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.Audience;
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
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads the JSON filter, the shorthand and the search of one request. */
public final class FilterParser {
  private static final JsonReader JSON = new JsonReader(200, Long.MAX_VALUE);
  private static final Pattern SEARCH_TERM = Pattern.compile("-?\"[^\"]*+\"|\\S++");
  private static final List<String> LOGIC = List.of("$and", "$or", "$not");

  private final ApiResource resource;
  private final VisibleNames vocabulary;
  private final Operands operands;
  private int conditions;

  public FilterParser(ApiResource resource, VisibleNames vocabulary, Operands operands) {
    this.resource = resource;
    this.vocabulary = vocabulary;
    this.operands = operands;
  }

  /** Joins {@code filter}, {@code q} and every parameter that is not among the reserved. */
  public Filter parse(QueryString query, Collection<String> reserved, Validation at) {
    List<Filter> parts = new ArrayList<>();
    for (QueryString.Parameter parameter : query.parameters()) {
      String name = parameter.name();
      if (name.equals("filter")) {
        parts.add(json(parameter.value(), at.at(name)));
      } else if (name.equals("q")) {
        parts.add(search(parameter.value(), at.at(name)));
      } else if (!reserved.contains(name)) {
        parts.add(shorthand(name, parameter.value(), reserved, at));
      }
    }
    return Filter.all(parts);
  }

  public Filter json(JsonNode filter, Validation at) {
    return object(filter, 0, at);
  }

  private Filter json(String text, Validation at) {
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

  private Filter object(JsonNode filter, int depth, Validation at) {
    if (!filter.isObject()) {
      at.reject("invalid_type", "must be a JSON object, such as {\"field\":\"value\"}");
      return Filter.NOTHING;
    }
    if (depth > vocabulary.limits().filterDepth()) {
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
                  case "$and" -> new Filter.All(branches(value, depth, at.at(name)));
                  case "$or" -> new Filter.Any(branches(value, depth, at.at(name)));
                  case "$not" -> new Filter.Not(object(value, depth + 1, at.at(name)));
                  default ->
                      onPath(
                          name,
                          LOGIC,
                          at.at(name),
                          (tests, path) -> operators(tests, path, value, at.at(name)));
                }));
    return Filter.all(parts);
  }

  private List<Filter> branches(JsonNode list, int depth, Validation at) {
    if (!list.isArray()) {
      at.reject("invalid_type", "must be an array of filters");
      return List.of();
    }
    if (list.isEmpty()) {
      count(at);
    }
    return IntStream.range(0, list.size())
        .mapToObj(i -> object(list.get(i), depth + 1, at.at(i)))
        .toList();
  }

  private Filter operators(
      @Nullable Operators tests, FieldPath path, JsonNode value, Validation at) {
    if (!value.isObject()) {
      return test(tests, "eq", value, at);
    }
    if (value.isEmpty()) {
      at.reject("invalid_type", "needs an operator, such as {\"$eq\":...}");
    }
    List<Filter> parts = new ArrayList<>();
    value.forEachEntry(
        (name, operand) -> {
          if (name.startsWith("$") && Operators.NAMES.contains(name.substring(1))) {
            parts.add(test(tests, name.substring(1), operand, at));
          } else {
            String hint =
                path.field() == null
                    ? " To filter by a related field, join the names with a dot."
                    : Names.suggestion(
                        name, Operators.NAMES.stream().map(known -> "$" + known).toList());
            at.at(name).reject("unknown_operator", "is not an operator." + hint);
          }
        });
    return Filter.all(parts);
  }

  private Filter shorthand(
      String name, String text, Collection<String> reserved, Validation query) {
    int dot = name.lastIndexOf('.');
    boolean suffixed = dot > 0 && Operators.NAMES.contains(name.substring(dot + 1));
    String operator = suffixed ? name.substring(dot + 1) : "eq";
    Validation at = query.at(name);
    return onPath(
        suffixed ? name.substring(0, dot) : name,
        reserved,
        at,
        (tests, path) ->
            test(
                tests,
                operator,
                tests == null ? Codecs.BOOLEAN.literal(text) : tests.literal(operator, text),
                at));
  }

  private interface Leaf {
    Filter build(@Nullable Operators tests, FieldPath path);
  }

  private Filter onPath(String name, Collection<String> otherNames, Validation at, Leaf leaf) {
    Audience audience = vocabulary.audience();
    FieldPath path =
        vocabulary.resolve(
            resource,
            name,
            field -> field.isOpenTo(audience) && (field.uses().filterable() || audience.isSystem()),
            otherNames,
            at);
    if (path == null) {
      return Filter.NOTHING;
    }
    try {
      ApiField field = path.field();
      Filter filter =
          leaf.build(
              field == null ? null : new Operators(field, path.inside(), operands, at.path()),
              path);
      return across(path.relations(), filter, field == null);
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
      return Filter.NOTHING;
    }
  }

  /** With no field, the test is whether a related row exists. */
  private Filter test(@Nullable Operators tests, String operator, JsonNode operand, Validation at) {
    count(at);
    if (operand.isArray() && operand.size() > vocabulary.limits().listValues()) {
      throw new InvalidValue(
          "too_many",
          "has more values than the limit of "
              + vocabulary.limits().listValues()
              + " (MAX_FILTER_VALUES)");
    }
    if (tests != null) {
      return tests.test(operator, operand);
    }
    if (!operator.equals("exists")) {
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

  private Filter search(String words, Validation at) {
    count(at);
    try {
      Codecs.storable(words);
    } catch (InvalidValue e) {
      at.reject(e.code(), e.expected());
    }
    if (words.isBlank()) {
      return Filter.EVERYTHING;
    }
    List<ApiField> open =
        resource.fields().stream().filter(field -> field.isOpenTo(vocabulary.audience())).toList();
    List<ApiField> vectors = open.stream().filter(field -> field.type().is("tsvector")).toList();
    int slot =
        operands.add(
            vectors.isEmpty() ? "%" + Operators.escapeLike(words) + "%" : words, at.path());
    operands.add(vectors.isEmpty() ? null : unwanted(words), at.path());
    List<Filter> parts =
        vectors.isEmpty()
            ? open.stream()
                .filter(field -> field.type().isText())
                .<Filter>map(
                    field ->
                        new Filter.Test(field, Filter.NO_SLOT, Filter.Comparison.like(words), slot))
                .toList()
            : vectors.stream().<Filter>map(vector -> new Filter.Words(vector, slot)).toList();
    if (parts.isEmpty()) {
      at.reject("not_searchable", resource + " has no text to search. Filter by a field instead.");
    }
    return new Filter.Any(parts);
  }

  /**
   * The words and phrases after a minus, as a search of their own. Beside an "or", none is ruled
   * out for sure.
   */
  private static String unwanted(String words) {
    List<String> terms =
        SEARCH_TERM.matcher(words).results().map(java.util.regex.MatchResult::group).toList();
    return terms.stream().anyMatch("or"::equalsIgnoreCase)
        ? ""
        : terms.stream()
            .filter(term -> term.matches("(?s)-[^-].*"))
            .map(term -> term.substring(1))
            .collect(Collectors.joining(" or "));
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
