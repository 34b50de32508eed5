package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.Relation.Kind;
import dev.trestle.internal.rows.model.Relation.Link;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Finds the relations between resources, and names them. Those of foreign keys come first. Those
 * that are declared, and those that a view has from the columns under it, get only names that were
 * free, and the first to ask has one.
 */
final class Relations {
  /** A relation with its names, from the shortest to the one that is surest to be free. */
  private record Candidate(Relation relation, List<String> names, String constraint) {}

  private record Parent(Link link, String name, String constraint) {}

  private final Map<TableName, ApiResource> resources = new LinkedHashMap<>();
  private final Map<ApiResource, List<Candidate>> candidates = new HashMap<>();
  private final Map<ApiResource, RelationNames> named = new HashMap<>();
  private final Map<String, ApiResource> byName;
  private final Catalog catalog;
  private final boolean databaseNaming;

  Relations(Map<String, ApiResource> byName, Catalog catalog, boolean databaseNaming) {
    this.catalog = catalog;
    this.byName = byName;
    byName.values().forEach(resource -> resources.put(resource.table().name(), resource));
    this.databaseNaming = databaseNaming;
  }

  /** Has an entry for every resource. */
  Map<ApiResource, RelationNames> find(Faults faults) {
    for (ApiResource resource : resources.values()) {
      List<Parent> parents = parents(resource);
      parents.forEach(this::addBothWays);
      parents.forEach(near -> parents.forEach(far -> addIfJunction(near, far)));
    }
    for (ApiResource resource : resources.values()) {
      named.put(resource, name(resource, candidates.getOrDefault(resource, List.of())));
    }
    faults.attempt(this::addThoseWithoutForeignKeys);
    return named;
  }

  private void addThoseWithoutForeignKeys() {
    for (ApiResource resource : resources.values()) {
      resource.spec().references.forEach((column, target) -> declare(resource, column, target));
      for (Constraint.OfPartitions one :
          resource.table().constraints(Constraint.OfPartitions.class)) {
        linkOf(resource, one.key()).ifPresent(link -> addParent(link, "", false));
      }
    }
    Map<ApiResource, RelationNames> ofTables = new HashMap<>(named);
    resources.values().stream()
        .filter(resource -> resource.table().view())
        .forEach(view -> inherit(view, ofTables));
    if (resources.values().stream().anyMatch(resource -> resource.table().view())) {
      addShownKeys(new ShownKeys(catalog, resources).all());
    }
  }

  private void addShownKeys(List<ShownKeys.Found> keys) {
    keys.forEach(key -> addParent(key.link(), "", key.single()));
    for (ShownKeys.Found near : keys) {
      for (ShownKeys.Found far : keys.stream().filter(near::joins).toList()) {
        String name = camel(far.link().to());
        addIfFree(
            new Relation(Kind.MANY_TO_MANY, List.of(near.link().reversed(), far.link())),
            name,
            name + "Via" + pascal(near.link().from()));
      }
    }
  }

  private List<Parent> parents(ApiResource resource) {
    Map<Link, String> links = new LinkedHashMap<>();
    for (Constraint.Foreign key : resource.table().constraints(Constraint.Foreign.class)) {
      linkOf(resource, key).ifPresent(link -> links.putIfAbsent(link, key.name()));
    }
    List<Parent> parents = new ArrayList<>();
    links.forEach(
        (link, constraint) -> {
          String name = shortName(link);
          boolean taken =
              name.isEmpty()
                  || isColumn(resource, name)
                  || links.keySet().stream().filter(other -> shortName(other).equals(name)).count()
                      > 1;

          parents.add(new Parent(link, taken ? longName(link) : name, constraint));
        });
    return parents;
  }

  private Optional<Link> linkOf(ApiResource from, Constraint.Foreign key) {
    return Optional.ofNullable(resources.get(key.target()))
        .map(
            to ->
                new Link(
                    from, from.columns(key.columns()), to, to.columns(key.targetColumns()), true));
  }

  private static String longName(Link link) {
    return Names.camel(String.join("_", link.fromColumns())) + pascal(link.to());
  }

  private static String shortName(Link link) {
    if (link.fromFields().size() > 1) {
      return camel(link.to());
    }
    String column = link.fromFields().get(0).column().name();
    boolean suffixed =
        column.length() > 2
            && (column.endsWith("_id") || column.endsWith("Id") || column.endsWith("ID"));
    return suffixed ? Names.camel(column.substring(0, column.length() - 2)) : "";
  }

  private void addBothWays(Parent parent) {
    Link link = parent.link;
    add(new Relation(Kind.PARENT, List.of(link)), parent.constraint, parent.name);
    boolean single = link.from().table().isUnique(link.fromColumns());
    String by = "By" + Names.capitalize(parent.name);
    add(
        new Relation(single ? Kind.CHILD : Kind.CHILDREN, List.of(link.reversed())),
        parent.constraint,
        camel(link.from()),
        camel(link.from()) + by,
        Names.camel(link.from().name()) + by);
  }

  private void addIfJunction(Parent near, Parent far) {
    ApiResource junction = near.link.from();
    Set<ApiField> key = Set.copyOf(junction.columns(junction.table().primaryKey()));
    Set<ApiField> both = new HashSet<>(near.link.fromFields());
    both.addAll(far.link.fromFields());
    if (both.equals(key)
        && near.link.fromFields().size() < key.size()
        && far.link.fromFields().size() < key.size()) {
      String via = camel(far.link.to()) + "Via" + pascal(junction);
      add(
          new Relation(Kind.MANY_TO_MANY, List.of(near.link.reversed(), far.link)),
          "",
          camel(far.link.to()),
          via,
          via + Names.capitalize(far.name));
    }
  }

  private void add(Relation relation, String constraint, String... names) {
    candidates
        .computeIfAbsent(relation.first().from(), resource -> new ArrayList<>())
        .add(new Candidate(relation, Stream.of(names).distinct().toList(), constraint));
  }

  private RelationNames name(ApiResource resource, List<Candidate> found) {
    Map<String, List<Candidate>> claims = new LinkedHashMap<>();
    for (Candidate candidate : found) {
      spellings(candidate)
          .filter(name -> !isColumn(resource, name))
          .forEach(
              name -> claims.computeIfAbsent(name, unused -> new ArrayList<>()).add(candidate));
    }
    Map<String, Relation> all = new HashMap<>();
    claims.forEach(
        (name, claimants) ->
            winner(name, claimants).ifPresent(candidate -> all.put(name, candidate.relation)));
    Map<String, Relation> preferred = new LinkedHashMap<>();
    Function<Candidate, Optional<String>> best =
        candidate ->
            spellings(candidate)
                .filter(name -> candidate.relation.equals(all.get(name)))
                .findFirst();
    found.forEach(
        candidate ->
            best.apply(candidate).ifPresent(name -> preferred.put(name, candidate.relation)));
    Map<String, List<String>> ambiguous = new HashMap<>();
    claims.forEach(
        (name, claimants) -> {
          if (!all.containsKey(name)) {
            ambiguous.put(
                name,
                claimants.stream().flatMap(candidate -> best.apply(candidate).stream()).toList());
          }
        });
    return new RelationNames(all, preferred, ambiguous);
  }

  /** A to-one relation has no longer name to fall back on, so it keeps its own. */
  private static Optional<Candidate> winner(String name, List<Candidate> claimants) {
    List<Candidate> parents =
        claimants.stream()
            .filter(
                candidate ->
                    candidate.relation.kind() == Kind.PARENT && !candidate.constraint.equals(name))
            .toList();
    return claimants.size() == 1
        ? Optional.of(claimants.get(0))
        : parents.size() == 1 ? Optional.of(parents.get(0)) : Optional.empty();
  }

  private Stream<String> spellings(Candidate candidate) {
    Stream<String> preferred = candidate.names.stream().map(this::spelt);
    return Stream.of(preferred, candidate.names.stream(), Stream.of(candidate.constraint))
        .flatMap(names -> names)
        .filter(name -> !name.isEmpty())
        .distinct();
  }

  private String spelt(String name) {
    return databaseNaming ? String.join("_", Names.words(name)) : name;
  }

  private static boolean isColumn(ApiResource resource, String name) {
    return resource.field(name) != null;
  }

  private static String camel(ApiResource resource) {
    return Names.camel(resource.table().name().name());
  }

  private static String pascal(ApiResource resource) {
    return Names.capitalize(camel(resource));
  }

  private void declare(ApiResource resource, DeclaredName column, DeclaredName name) {
    ApiField from = resource.requireColumn(column);
    name.requireAmong("resource", byName.keySet());
    ApiResource target = Objects.requireNonNull(byName.get(name.name()));
    if (target.key().size() != 1 || !isComparable(from, target.key().get(0))) {
      throw name.fault(
          target + " needs a key of one column, of the same type as " + column.name() + ".");
    }
    addParent(new Link(resource, List.of(from), target, target.key(), true), "", false);
  }

  private void inherit(ApiResource view, Map<ApiResource, RelationNames> ofTables) {
    Map<ApiField, ApiField> shown = new LinkedHashMap<>();
    Set<ApiResource> bases = new LinkedHashSet<>();
    for (ApiField field : view.fields()) {
      for (Column.Place place : field.shownColumns()) {
        ApiResource base = resources.get(place.table());
        if (base != null) {
          bases.add(base);
          shown.putIfAbsent(base.column(place.column()), field);
        }
      }
    }
    for (ApiResource base : bases) {
      RelationNames ofBase = Objects.requireNonNull(ofTables.get(base));
      ofBase.preferred().forEach((name, relation) -> inheritIfShown(view, shown, name, relation));
    }
  }

  private void inheritIfShown(
      ApiResource view, Map<ApiField, ApiField> shown, String name, Relation relation) {
    Link first = relation.first();
    if (!shown.keySet().containsAll(first.fromFields())) {
      return;
    }
    List<ApiField> fields = first.fromFields().stream().map(shown::get).toList();
    Link own = new Link(view, fields, first.to(), first.toFields(), first.toParent());
    if (relation.kind() == Kind.PARENT) {
      addParent(own, name, false);
    } else {
      List<Link> links = Stream.concat(Stream.of(own), relation.links().stream().skip(1)).toList();
      addIfFree(
          new Relation(relation.kind(), links),
          name,
          Names.camel(name) + "Of" + pascal(first.from()));
    }
  }

  /** The inherited name is empty if there is none. */
  private void addParent(Link link, String inherited, boolean single) {
    Relation back = new Relation(single ? Kind.CHILD : Kind.CHILDREN, List.of(link.reversed()));
    String children = camel(link.from());
    addIfFree(new Relation(Kind.PARENT, List.of(link)), shortName(link), inherited, longName(link))
        .ifPresent(name -> addIfFree(back, children, children + "By" + Names.pascal(name)));
  }

  /** Returns the name that it got, unless the resource has that relation already. */
  private Optional<String> addIfFree(Relation relation, String... names) {
    ApiResource from = relation.first().from();
    RelationNames known = Objects.requireNonNull(named.get(from));
    Optional<String> free =
        Stream.of(names)
            .filter(name -> !name.isEmpty() && !known.preferred().containsValue(relation))
            .map(this::spelt)
            .filter(
                name ->
                    !isColumn(from, name)
                        && !known.all().containsKey(name)
                        && !known.ambiguous().containsKey(name))
            .findFirst();
    free.ifPresent(
        name -> {
          Map<String, Relation> all = new HashMap<>(known.all());
          Map<String, Relation> preferred = new LinkedHashMap<>(known.preferred());
          all.put(name, relation);
          preferred.put(name, relation);
          named.put(from, new RelationNames(all, preferred, known.ambiguous()));
        });
    return free;
  }

  private static boolean isComparable(ApiField one, ApiField other) {
    return one.type().name().equals(other.type().name())
        || (one.codec().isNumber() && other.codec().isNumber())
        || (one.codec().isText() && other.codec().isText());
  }
}
