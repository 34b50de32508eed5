package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The fields and related rows that an answer holds.
 *
 * @param operands the values of its includes' filters. They are no part of its shape, so two
 *     selections may be equal without them
 */
public record Selection(
    ApiResource resource,
    List<ApiField> fields,
    List<Include> includes,
    @Nullable Operands operands) {
  public static final int MAX_INCLUDES = 50;

  private static final Pattern OPTION = Pattern.compile(".+:(sort|limit|filter)");

  /**
   * Related rows, under the name by which they were asked for. The last three are for a to-many
   * relation. With a limit of 0, they count for the ETag and are not shown.
   */
  public record Include(
      String name, Relation relation, Selection selection, Filter filter, Order order, int limit) {}

  public Selection(ApiResource resource, List<ApiField> fields, List<Include> includes) {
    this(resource, fields, includes, null);
  }

  /** The parameters such as {@code comments:limit}. */
  public static List<String> options(QueryString query, ApiResource resource) {
    List<String> names = new ArrayList<>(0);
    for (QueryString.Parameter parameter : query.parameters()) {
      String name = parameter.name();
      if (name.indexOf(':') > 0
          && OPTION.matcher(name).matches()
          && resource.field(name) == null
          && !names.contains(name)) {
        names.add(name);
      }
    }
    return names;
  }

  /** Whether it holds nothing but columns of its own row. */
  public boolean isOwnColumns() {
    return includes.isEmpty() && fields.stream().allMatch(field -> field.derivation() == null);
  }

  /** Those of every level. */
  public Stream<Include> allIncludes() {
    return includes.stream()
        .flatMap(include -> Stream.concat(Stream.of(include), include.selection.allIncludes()));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Selection that
        && resource.equals(that.resource)
        && fields.equals(that.fields)
        && includes.equals(that.includes);
  }

  @Override
  public int hashCode() {
    return 31 * (31 * resource.hashCode() + fields.hashCode()) + includes.hashCode();
  }

  public static Selection whole(ApiResource resource, Audience audience) {
    return new Selection(resource, resource.fieldsShownTo(audience), List.of());
  }

  /** Reads {@code fields} and {@code include}. */
  public static Selection parse(
      ApiResource resource, QueryString query, VisibleNames vocabulary, Validation at) {
    String fields = query.list("fields");
    String include = query.list("include");
    List<String> options = options(query, resource);
    if (fields == null && include == null && options.isEmpty()) {
      return whole(resource, vocabulary.audience());
    }
    SelectionDraft root = new SelectionDraft(resource, vocabulary);
    if (include != null) {
      root.include(include, at.at("include"));
    }
    if (fields != null) {
      root.restrict(fields, at.at("fields"));
    }
    Operands operands = options.isEmpty() ? null : new Operands();
    options.forEach(name -> root.option(name, query, Objects.requireNonNull(operands), at));
    return root.finish(operands);
  }

  /** The most rows that one row and its includes can amount to. */
  public double mostRows() {
    return 1
        + includes.stream()
            .mapToDouble(
                include ->
                    (include.relation.isToMany() ? include.limit : 1)
                        * include.selection.mostRows())
            .sum();
  }

  /**
   * One level of a selection while it is read. A level that {@code fields} never names stays whole.
   */
  private static final class SelectionDraft {

    private final ApiResource resource;
    private final VisibleNames vocabulary;
    private final Map<FieldPath.Step, SelectionDraft> includes = new LinkedHashMap<>();
    private final Set<ApiField> named = new LinkedHashSet<>();
    private Filter filter = Filter.EVERYTHING;
    private @Nullable Order order;
    private int limit;
    private boolean restricted;
    private int levels;

    SelectionDraft(ApiResource resource, VisibleNames vocabulary) {
      this.resource = resource;
      this.vocabulary = vocabulary;
      limit = resource.maxLimit();
    }

    void include(String list, Validation at) {
      for (String name : list.split(",", -1)) {
        FieldPath path = vocabulary.resolve(resource, name.strip(), field -> false, List.of(), at);
        if (path != null) {
          descend(path, false, at);
        }
      }
    }

    void restrict(String list, Validation at) {
      for (String name : list.split(",", -1)) {
        FieldPath path =
            vocabulary.resolve(
                resource,
                name.strip(),
                field -> field.isShownTo(vocabulary.audience()),
                List.of(),
                at);
        if (path != null && !path.inside().isEmpty()) {
          at.reject(
              "unknown_field", "cannot pick parts of JSON. Ask for " + path.field() + " whole.");
        } else if (path != null) {
          SelectionDraft level = descend(path, true, at);
          if (path.field() != null) {
            level.restricted = true;
            level.name(path.field(), at);
          }
        }
      }
    }

    /** Reads a parameter such as {@code comments:limit}. */
    void option(String name, QueryString query, Operands operands, Validation parameters) {
      Validation at = parameters.at(name);
      int colon = name.lastIndexOf(':');
      FieldPath path =
          vocabulary.resolve(resource, name.substring(0, colon), field -> false, List.of(), at);
      if (path == null) {
        return;
      }
      SelectionDraft level = this;
      for (FieldPath.Step step : path.steps()) {
        level = level == null ? null : level.includes.get(step);
      }
      if (level == null || !path.steps().get(path.steps().size() - 1).relation().isToMany()) {
        at.reject("not_allowed", "needs a to-many relation that include or fields names too");
        return;
      }
      String value = Objects.requireNonNull(query.single(name));
      switch (name.substring(colon + 1)) {
        case "sort" -> level.order = Order.parse(level.resource, value, vocabulary, at);
        case "limit" ->
            level.limit = (int) Page.number(query, name, 1, level.limit, level.limit, parameters);
        default ->
            level.filter = new FilterParser(level.resource, vocabulary, operands).json(value, at);
      }
    }

    Selection finish(@Nullable Operands operands) {
      List<Selection.Include> related = new ArrayList<>(includes.size());
      includes.forEach(
          (step, level) ->
              related.add(
                  new Selection.Include(
                      step.name(),
                      step.relation(),
                      level.finish(null),
                      level.filter,
                      level.order == null
                          ? Order.standard(level.resource, vocabulary.audience())
                          : level.order,
                      level.limit)));
      return new Selection(
          resource,
          restricted ? List.copyOf(named) : resource.fieldsShownTo(vocabulary.audience()),
          related,
          operands);
    }

    /** A count's name in the answer may be that of a column. */
    private void name(ApiField field, Validation at) {
      if (named.add(field)
          && named.stream().filter(other -> other.name().equals(field.name())).count() > 1) {
        at.reject("conflicting", "names two values that would both be " + field + ". Ask for one.");
      }
    }

    private SelectionDraft descend(FieldPath path, boolean restricting, Validation at) {
      SelectionDraft level = this;
      for (FieldPath.Step step : path.steps()) {
        level.restricted |= restricting;
        if (!level.includes.containsKey(step) && ++levels == MAX_INCLUDES + 1) {
          at.reject("too_many", "includes more relations than the limit of " + MAX_INCLUDES);
        }
        level =
            level.includes.computeIfAbsent(
                step, unused -> new SelectionDraft(step.relation().target(), vocabulary));
      }
      return level;
    }
  }
}
