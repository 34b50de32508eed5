package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.Relation.Link;
import dev.trestle.internal.store.catalog.Column;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Adds the relations that no foreign key makes: those that are declared, and those that a view has
 * from the columns under it. They get only names that were free, and the first to ask has one.
 */
final class ViewRelations {
  private final Map<String, ApiResource> resources;
  private final Map<ApiResource, RelationNames> relations;
  private final boolean databaseNaming;

  ViewRelations(
      Map<String, ApiResource> resources,
      Map<ApiResource, RelationNames> relations,
      boolean databaseNaming) {
    this.relations = relations;
    this.resources = resources;
    this.databaseNaming = databaseNaming;
  }

  /** Adds them to the map that it was given. */
  void addAll() {
    resources
        .values()
        .forEach(
            resource ->
                resource
                    .spec()
                    .references
                    .forEach((column, target) -> declare(resource, column, target)));
    Map<ApiResource, RelationNames> ofTables = new HashMap<>(relations);
    resources.values().stream()
        .filter(resource -> resource.table().view())
        .forEach(view -> inherit(view, ofTables));
  }

  private void declare(ApiResource resource, DeclaredName column, DeclaredName name) {
    column.requireAmong(
        "column of " + resource + " named",
        resource.table().columns().stream().map(Column::name).toList());
    name.requireAmong("resource", resources.keySet());
    ApiResource target = Objects.requireNonNull(resources.get(name.name()));
    List<ApiField> from = resource.columns(List.of(column.name()));
    if (target.key().size() != 1 || !isComparable(from.get(0), target.key().get(0))) {
      throw name.fault(
          target + " needs a key of one column, of the same type as " + column.name() + ".");
    }
    addParent(new Link(resource, from, target, target.key(), true), Stream.empty());
  }

  private void inherit(ApiResource view, Map<ApiResource, RelationNames> ofTables) {
    Map<ApiField, ApiField> shown = new LinkedHashMap<>();
    Set<ApiResource> bases = new LinkedHashSet<>();
    for (ApiField field : view.fields()) {
      Column.OfView column = field.column().view();
      for (Column.Place place :
          column == null || column.base() == null ? List.<Column.Place>of() : column.reads()) {
        ApiModel.resourceOf(resources, place.table())
            .ifPresent(
                base -> {
                  bases.add(base);
                  shown.putIfAbsent(base.column(place.column()), field);
                });
      }
    }
    for (ApiResource base : bases) {
      Objects.requireNonNull(ofTables.get(base))
          .preferred()
          .forEach(
              (name, relation) -> {
                Link first = relation.first();
                if (shown.keySet().containsAll(first.fromFields())) {
                  Link own =
                      new Link(
                          view,
                          first.fromFields().stream().map(shown::get).toList(),
                          first.to(),
                          first.toFields(),
                          first.toParent());
                  if (relation.kind() == Relation.Kind.PARENT) {
                    addParent(own, Stream.of(name));
                  } else {
                    add(
                        new Relation(
                            relation.kind(),
                            Stream.concat(Stream.of(own), relation.links().stream().skip(1))
                                .toList()),
                        Stream.of(
                            name,
                            Names.camel(name) + "Of" + Names.pascal(base.table().name().name())));
                  }
                }
              });
    }
  }

  private void addParent(Link link, Stream<String> inherited) {
    String columns =
        link.fromFields().stream()
            .map(field -> field.column().name())
            .collect(Collectors.joining("_"));
    String table = link.to().table().name().name();
    Stream<String> names =
        Stream.of(
                Stream.of(Relations.shortName(link)),
                inherited,
                Stream.of(Names.camel(columns) + Names.pascal(table)))
            .flatMap(some -> some);
    add(new Relation(Relation.Kind.PARENT, List.of(link)), names)
        .ifPresent(
            name -> {
              String children = Names.camel(link.from().table().name().name());
              add(
                  new Relation(Relation.Kind.CHILDREN, List.of(link.reversed())),
                  Stream.of(children, children + "By" + Names.pascal(name)));
            });
  }

  /** Returns the name that it got, unless the resource has that relation already. */
  private Optional<String> add(Relation relation, Stream<String> names) {
    ApiResource from = relation.first().from();
    RelationNames known = Objects.requireNonNull(relations.get(from));
    Optional<String> free =
        names
            .filter(name -> !name.isEmpty() && !known.preferred().containsValue(relation))
            .map(name -> databaseNaming ? String.join("_", Names.words(name)) : name)
            .filter(
                name ->
                    from.field(name) == null
                        && !known.all().containsKey(name)
                        && !known.ambiguous().containsKey(name))
            .findFirst();
    free.ifPresent(
        name -> {
          Map<String, Relation> all = new HashMap<>(known.all());
          Map<String, Relation> preferred = new LinkedHashMap<>(known.preferred());
          all.put(name, relation);
          preferred.put(name, relation);
          relations.put(from, new RelationNames(all, preferred, known.ambiguous()));
        });
    return free;
  }

  private static boolean isComparable(ApiField one, ApiField other) {
    return one.type().name().equals(other.type().name())
        || (one.codec().isNumber() && other.codec().isNumber())
        || (one.codec().isText() && other.codec().isText());
  }
}
