package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.Column;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Resolves the declarations that may pass through relations: the owner and the default order. */
record Paths(Map<ApiResource, RelationNames> relations, Faults faults) {
  ApiResource.Links resolve(ApiResource resource, DerivedFields derived) {
    DeclaredName declared = resource.spec().sort;
    List<Ownership> owner = new ArrayList<>();
    List<SortTerm> sort = new ArrayList<>();
    faults.attempt(() -> Optional.ofNullable(owner(resource)).ifPresent(owner::add));
    faults.attempt(
        () ->
            sort.addAll(
                declared == null ? newestFirst(resource) : declaredSort(resource, declared)));
    return new ApiResource.Links(
        relationsOf(resource), owner.isEmpty() ? null : owner.get(0), List.copyOf(sort), derived);
  }

  RelationNames relationsOf(ApiResource resource) {
    return relations.getOrDefault(resource, RelationNames.NONE);
  }

  private @Nullable Ownership owner(ApiResource resource) {
    ResourceSpec spec = resource.spec();
    if (spec.owner != null) {
      SortTerm path = follow(resource, spec.owner, false);
      return new Ownership(path.path(), path.field());
    }
    if (spec.accounts && resource.key().size() == 1) {
      return new Ownership(List.of(), resource.key().get(0));
    }
    requireNoOwnerRules(resource);
    return null;
  }

  private static void requireNoOwnerRules(ApiResource resource) {
    Stream<DeclaredName> grants =
        resource.access().grants().filter(grant -> grant.isFor("owner")).map(Grant::who);
    Optional<DeclaredName> use =
        Stream.concat(grants, resource.spec().marked(ResourceSpec.Mark.OWNER_ONLY).stream())
            .findFirst();
    if (use.isPresent()) {
      throw use.get()
          .fault(
              resource
                  + " has a rule for its owner, but no owner. Name the column, as in owner: user_id");
    }
  }

  private static List<SortTerm> newestFirst(ApiResource resource) {
    return resource.fields().stream()
        .filter(
            field ->
                Names.camel(field.column().name()).equals("createdAt") && field.type().ordered())
        .limit(1)
        .map(field -> new SortTerm(List.of(), field, true))
        .toList();
  }

  private List<SortTerm> declaredSort(ApiResource resource, DeclaredName sort) {
    return Stream.of(sort.name().split(","))
        .map(String::strip)
        .map(
            term ->
                follow(
                    resource,
                    new DeclaredName(term.replaceFirst("^-", ""), sort.origin()),
                    term.startsWith("-")))
        .toList();
  }

  private SortTerm follow(ApiResource start, DeclaredName path, boolean descending) {
    List<Relation> steps = new ArrayList<>();
    ApiResource at = start;
    String rest = path.name();
    while (at.column(rest) == null && rest.contains(".")) {
      DeclaredName step = new DeclaredName(rest.substring(0, rest.indexOf('.')), path.origin());
      Map<String, Relation> known = relationsOf(at).all();
      Relation relation = known.getOrDefault(step.name(), known.get(Names.camel(step.name())));
      if (relation == null || relation.isToMany()) {
        throw step.unknown("to-one relation", relationsOf(at).preferred().keySet());
      }
      steps.add(relation);
      at = relation.target();
      rest = rest.substring(step.name().length() + 1);
    }
    ApiField field = at.column(rest);
    if (field == null) {
      throw new DeclaredName(rest, path.origin())
          .unknown("column", at.table().columns().stream().map(Column::name).toList());
    }
    return new SortTerm(List.copyOf(steps), field, descending);
  }
}
