package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * One level of a selection while it is read. A level that {@code fields} never names stays whole.
 */
final class SelectionDraft {
  private static final int MAX_INCLUDES = 50;

  private final ApiResource resource;
  private final VisibleNames vocabulary;
  private final Map<FieldPath.Step, SelectionDraft> includes = new LinkedHashMap<>();
  private final Set<ApiField> named = new LinkedHashSet<>();
  private boolean restricted;
  private int levels;

  SelectionDraft(ApiResource resource, VisibleNames vocabulary) {
    this.resource = resource;
    this.vocabulary = vocabulary;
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
          level.named.add(path.field());
        }
      }
    }
  }

  Selection finish() {
    List<Selection.Include> related = new ArrayList<>(includes.size());
    includes.forEach(
        (step, level) ->
            related.add(new Selection.Include(step.name(), step.relation(), level.finish())));
    return new Selection(
        resource,
        restricted ? List.copyOf(named) : resource.fieldsShownTo(vocabulary.audience()),
        related);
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
