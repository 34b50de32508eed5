package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The fields of one resource that are no columns. */
public final class DerivedFields {
  private static final String COUNT = ":count";

  static final DerivedFields NONE =
      new DerivedFields(List.of(), RelationNames.NONE, Map.of(), false);

  private final Map<String, ApiField> computed;
  private final RelationNames relations;
  private final ApiField.Uses countUses;
  private final String suffix;

  /** Plans know a field by its identity, so each is made once. */
  private final Map<String, ApiField> counts = new ConcurrentHashMap<>(0);

  DerivedFields(
      List<ApiField> computed,
      RelationNames relations,
      Map<ResourceSpec.Mark, List<DeclaredName>> marks,
      boolean databaseNaming) {
    Map<String, ApiField> byName = new LinkedHashMap<>(0);
    computed.forEach(field -> byName.put(field.name(), field));
    this.computed = Collections.unmodifiableMap(byName);
    this.relations = relations;
    // A list of the columns to sort or filter by is there to keep costly queries out.
    countUses =
        new ApiField.Uses(
            !marks.containsKey(ResourceSpec.Mark.SORTABLE),
            !marks.containsKey(ResourceSpec.Mark.FILTERABLE));
    suffix = databaseNaming ? "_count" : "Count";
  }

  public Collection<ApiField> computed() {
    return computed.values();
  }

  /** A computed field, or for a name such as {@code comments:count} the number of those rows. */
  public @Nullable ApiField named(String name) {
    if (!name.endsWith(COUNT)) {
      return computed.get(name);
    }
    String children = name.substring(0, name.length() - COUNT.length());
    Relation relation = relations.all().get(children);
    return relation == null || !relation.isToMany()
        ? null
        : counts.computeIfAbsent(children, unused -> count(children, relation));
  }

  private ApiField count(String children, Relation relation) {
    return ApiField.of(
            children + suffix,
            Column.ofQuery(children + COUNT, PgType.builtIn("int8"), null),
            false)
        .derivedBy(new ApiField.Derivation.Count(relation), countUses);
  }
}
