package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The fields of one resource that are no columns. */
public final class DerivedFields {
  private static final String COUNT = ":count";

  private final ApiResource resource;
  private final Map<String, ApiField> computed = new LinkedHashMap<>(0);

  /** Plans know a field by its identity, so each is made once. */
  private final Map<String, ApiField> counts = new ConcurrentHashMap<>(0);

  private String suffix = "Count";

  DerivedFields(ApiResource resource) {
    this.resource = resource;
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
    Relation relation = resource.relations().all().get(children);
    return relation == null || !relation.isToMany()
        ? null
        : counts.computeIfAbsent(children, unused -> count(children, relation));
  }

  void spellAsDatabase() {
    suffix = "_count";
  }

  void add(ApiField field) {
    computed.put(field.name(), field);
  }

  /** A list of the columns to sort or filter by is there to keep costly queries out. */
  private ApiField count(String children, Relation relation) {
    Map<ResourceSpec.Mark, List<DeclaredName>> lists = resource.spec().marks;
    return ApiField.of(
            children + suffix,
            Column.ofQuery(children + COUNT, PgType.builtIn("int8"), null),
            false)
        .derivedBy(
            new ApiField.Derivation.Count(relation),
            new ApiField.Uses(
                !lists.containsKey(ResourceSpec.Mark.SORTABLE),
                !lists.containsKey(ResourceSpec.Mark.FILTERABLE)));
  }
}
