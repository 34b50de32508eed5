package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.Relation.Kind;
import dev.trestle.internal.rows.model.Relation.Link;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Finds the relations that foreign keys make, and names them. */
final class Relations {
  /** A relation with its names, from the shortest to the one that is surest to be free. */
  private record Candidate(Relation relation, List<String> names, String constraint) {}

  private record Parent(Link link, String name, String constraint) {}

  private final Map<TableName, ApiResource> resources = new LinkedHashMap<>();
  private final Map<ApiResource, List<Candidate>> candidates = new HashMap<>();
  private final boolean databaseNaming;

  Relations(Collection<ApiResource> served, boolean databaseNaming) {
    served.forEach(resource -> resources.put(resource.table().name(), resource));
    this.databaseNaming = databaseNaming;
  }

  /** Has an entry for every resource. */
  Map<ApiResource, RelationNames> find() {
    for (ApiResource resource : resources.values()) {
      List<Parent> parents = parents(resource);
      parents.forEach(this::addBothWays);
      parents.forEach(near -> parents.forEach(far -> addIfJunction(near, far)));
    }
    Map<ApiResource, RelationNames> names = new HashMap<>();
    for (ApiResource resource : resources.values()) {
      names.put(resource, name(resource, candidates.getOrDefault(resource, List.of())));
    }
    return names;
  }

  private List<Parent> parents(ApiResource resource) {
    Map<Link, String> links = new LinkedHashMap<>();
    for (Constraint.Foreign key : resource.table().constraints(Constraint.Foreign.class)) {
      ApiResource target = resources.get(key.target());
      if (target != null) {
        links.putIfAbsent(
            new Link(
                resource,
                resource.columns(key.columns()),
                target,
                target.columns(key.targetColumns()),
                true),
            key.name());
      }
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
          String columns =
              link.fromFields().stream()
                  .map(field -> field.column().name())
                  .collect(Collectors.joining("_"));
          parents.add(
              new Parent(
                  link, taken ? Names.camel(columns) + pascal(link.to()) : name, constraint));
        });
    return parents;
  }

  static String shortName(Link link) {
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
    boolean single =
        link.from()
            .table()
            .isUnique(link.fromFields().stream().map(field -> field.column().name()).toList());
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
    Stream<String> snake =
        databaseNaming
            ? candidate.names.stream().map(name -> String.join("_", Names.words(name)))
            : Stream.empty();
    return Stream.of(snake, candidate.names.stream(), Stream.of(candidate.constraint))
        .flatMap(names -> names)
        .filter(name -> !name.isEmpty())
        .distinct();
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
}
