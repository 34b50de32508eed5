package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One level of a selection while it is read. A level that {@code fields} never names stays whole.
 */
final class SelectionDraft {
  private static final int MAX_INCLUDES = 50;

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
