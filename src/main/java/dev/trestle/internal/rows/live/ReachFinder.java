package dev.trestle.internal.rows.live;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Conditions;
import dev.trestle.internal.rows.sql.Source;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.jooq.Condition;

/**
 * Follows a list's rules, filter and includes through their relations. Each step of the walk
 * returns the columns that it reads of the row at hand.
 */
final class ReachFinder {
  /** For each influence, whether the list looks at a row of it. */
  final List<Function<Source, Condition>> tests = new ArrayList<>();

  private final Conditions caller;
  private final LiveResources live;
  private final Selection root;
  private final List<Reach.Influence> influences = new ArrayList<>();
  private final Set<TableName> unjudged = new LinkedHashSet<>();
  private final Set<ApiResource> named = new LinkedHashSet<>();

  ReachFinder(Conditions caller, LiveResources live, Selection root) {
    this.caller = caller;
    this.live = live;
    this.root = root;
  }

  Reach find(Filter filter) {
    Set<ApiField> rights = rights(caller, root.resource());
    Set<ApiField> filtered = filter(caller, root.resource(), filter);
    selection(root);
    return new Reach(rights, filtered, influences, unjudged, named);
  }

  /** A function may read columns that the log lacks. */
  static boolean isComputed(Filter filter) {
    return Filter.find(Filter.Test.class, filter)
        .anyMatch(test -> test.field().derivation() instanceof ApiField.Derivation.Computed);
  }

  private Set<ApiField> rights(Conditions reader, ApiResource resource) {
    Set<ApiField> read = policy(resource);
    for (Grant grant : resource.access().permit(Operation.READ, reader.audience()).grants()) {
      if (grant.isFor("owner")) {
        read.addAll(owner(resource));
      }
      if (grant.where() != null) {
        Conditions.RuleFilter where = reader.filterOf(resource, grant.where());
        read.addAll(filter(where.rule(), resource, where.filter()));
      }
    }
    return read;
  }

  private Set<ApiField> policy(ApiResource resource) {
    Set<ApiField> read = new LinkedHashSet<>();
    unjudged.addAll(live.dependencies(resource));
    live.policy(resource.table().name(), resource, caller.audience())
        .ifPresent(
            policy -> {
              unjudged.addAll(policy.tables());
              if (!policy.judgesOldRows(resource.table().name())) {
                unjudged.add(resource.table().name());
              } else {
                read.addAll(resource.columns(policy.columns()));
              }
            });
    return read;
  }

  private List<ApiField> owner(ApiResource resource) {
    Ownership ownership = Objects.requireNonNull(resource.ownership());
    List<ApiField> read = List.of(ownership.field());
    for (int i = ownership.parents().size() - 1; i >= 0; i--) {
      Relation.Link link = ownership.parents().get(i).first();
      List<Relation> beyond = ownership.parents().subList(i + 1, ownership.parents().size());
      Set<ApiField> judged = policy(link.to());
      judged.addAll(read);
      add(link, judged, List.of(), source -> caller.owned(source, beyond, ownership.field()));
      read = link.fromFields();
    }
    return read;
  }

  private Set<ApiField> filter(Conditions reader, ApiResource resource, Filter filter) {
    Set<ApiField> read = new LinkedHashSet<>();
    if (filter instanceof Filter.Test test) {
      read.addAll(field(resource, test.field()));
    } else if (filter instanceof Filter.Words words) {
      read.add(words.vector());
    } else if (filter instanceof Filter.Related related) {
      read.addAll(related(reader, related.relation(), related.part(), List.of()));
    } else {
      Filter.inner(filter).forEach(part -> read.addAll(filter(reader, resource, part)));
    }
    return read;
  }

  private List<ApiField> field(ApiResource resource, ApiField field) {
    if (field.derivation() instanceof ApiField.Derivation.Count count) {
      return related(caller, count.relation(), Filter.EVERYTHING, List.of());
    }
    return field.derivation() == null ? List.of(field) : resource.fieldsShownTo(Audience.ADMIN);
  }

  private Set<ApiField> selection(Selection selection) {
    Set<ApiField> read = new LinkedHashSet<>();
    selection.fields().forEach(field -> read.addAll(field(selection.resource(), field)));
    if (selection.fields().stream().anyMatch(field -> !field.isOpenTo(caller.audience()))) {
      read.addAll(owner(selection.resource()));
    }
    for (Selection.Include include : selection.includes()) {
      read.addAll(
          related(caller, include.relation(), Filter.EVERYTHING, selection(include.selection())));
    }
    return read;
  }

  private List<ApiField> related(
      Conditions reader, Relation relation, Filter part, Collection<ApiField> shown) {
    if (reader.equals(caller)) {
      relation.links().forEach(link -> named.add(link.to()));
    }
    if (relation.links().size() > 1) {
      add(
          relation.first(),
          rights(reader, relation.first().to()),
          relation.last().fromFields(),
          reader::visible);
    }
    Set<ApiField> judged = rights(reader, relation.target());
    judged.addAll(filter(reader, relation.target(), part));
    add(
        relation.last(),
        judged,
        shown,
        source -> reader.rows(source, isComputed(part) ? Filter.EVERYTHING : part));
    return relation.first().fromFields();
  }

  private void add(
      Relation.Link link,
      Set<ApiField> judged,
      Collection<ApiField> shown,
      Function<Source, Condition> test) {
    if (!link.to().table().view()) {
      Set<ApiField> used = new LinkedHashSet<>(judged);
      used.addAll(link.toFields());
      used.addAll(shown);
      influences.add(new Reach.Influence(link.to(), judged, used));
      tests.add(test);
    } else if (!named.contains(link.to())) {
      LiveResources.requireDependencies(root.resource(), link.to());
    }
  }
}
