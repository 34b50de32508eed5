package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Operands;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Finds the foreign keys on the ways by which rules and owners lead from a row to the caller. */
final class CallerKeys {
  private final Set<ApiField> found = new HashSet<>();

  /**
   * By resource. A view has those of the columns that it shows. The owner's column has a guard of
   * its own.
   */
  Map<ApiResource, List<ApiField>> byResource(ApiModel model) {
    for (ApiResource resource : model.resources().values()) {
      Stream.ofNullable(resource.ownership())
          .flatMap(ownership -> ownership.parents().stream())
          .forEach(this::add);
    }
    Map<ApiResource, List<ApiField>> byResource = new HashMap<>();
    for (ApiResource resource :
        found.isEmpty() ? List.<ApiResource>of() : model.resources().values()) {
      byResource.put(
          resource,
          resource.fields().stream()
              .filter(
                  field ->
                      !field.equals(resource.ownerField())
                          && (found.contains(field)
                              || model.shownBy(field).anyMatch(found::contains)))
              .toList());
    }
    return byResource;
  }

  /** Notes the keys on the way, if it does. */
  boolean leadsToCaller(ApiResource at, Filter filter, Operands values) {
    if (filter instanceof Filter.Test test) {
      boolean ofCaller = test.slot() != Filter.NO_SLOT && values.caller(test.slot()) != null;
      if (ofCaller
          && at.relations()
              .parents()
              .anyMatch(parent -> parent.first().fromFields().contains(test.field()))) {
        found.add(test.field());
      }
      return ofCaller;
    }
    boolean leads = false;
    for (Filter part : Filter.inner(filter)) {
      leads |=
          leadsToCaller(
              filter instanceof Filter.Related related ? related.relation().target() : at,
              part,
              values);
    }
    if (leads && filter instanceof Filter.Related related) {
      add(related.relation());
    }
    return leads;
  }

  private void add(Relation relation) {
    relation
        .links()
        .forEach(link -> found.addAll(link.toParent() ? link.fromFields() : link.toFields()));
  }
}
