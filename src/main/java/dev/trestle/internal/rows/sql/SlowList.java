package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.SortTerm;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.store.catalog.Catalog;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Says what would speed up a list that was slow. It names columns, and never a value. */
public record SlowList(ListQuery query, Audience audience, Catalog catalog) {
  /** Text to go after the statement in the log, or nothing. */
  public String advice() {
    if (query.origin() != null || query.resource().isResult()) {
      return "";
    }
    return wanted()
        .filter(index -> index.isMissingIn(catalog))
        .findFirst()
        .map(index -> " -- This index may help: " + index.sql())
        .orElse(
            query.page().count() == Counting.EXACT && query.page().limit() < Integer.MAX_VALUE
                ? " -- If counting the rows is the cost, set count: estimated or none on "
                    + query.resource()
                    + " in db/api.yaml."
                : "");
  }

  /** What narrows the rows comes before what orders them. */
  private Stream<WantedIndex> wanted() {
    return Stream.of(
            Filter.conjuncts(query.filter()).flatMap(this::narrowing),
            inOrder().stream(),
            query.selection().includes().stream().flatMap(include -> along(include.relation())))
        .flatMap(indexes -> indexes);
  }

  private Stream<WantedIndex> narrowing(Filter filter) {
    if (filter instanceof Filter.Related related) {
      return along(related.relation());
    }
    if (filter instanceof Filter.Words words) {
      return on(WantedIndex.Kind.WORDS, words.vector());
    }
    if (!(filter instanceof Filter.Test test) || test.pathSlot() != Filter.NO_SLOT) {
      return Stream.empty();
    }
    return switch (test.comparison()) {
      case GT, GTE, LT, LTE ->
          equalFields().isEmpty() ? on(WantedIndex.Kind.PLAIN, test.field()) : Stream.empty();
      case IN -> on(WantedIndex.Kind.PLAIN, test.field());
      case LIKE ->
          test.field().type().is("text", "varchar")
              ? on(WantedIndex.Kind.TRIGRAMS, test.field())
              : Stream.empty();
      case HOLDS ->
          test.field().type().is("jsonb") || test.field().type().element() != null
              ? on(WantedIndex.Kind.WORDS, test.field())
              : Stream.empty();
      default -> Stream.empty();
    };
  }

  private Optional<WantedIndex> inOrder() {
    ApiResource resource = query.resource();
    List<ApiField> equal = equalFields();
    List<SortTerm> order =
        query.order().terms().stream()
            .filter(term -> !equal.contains(term.field()))
            .takeWhile(term -> term.path().isEmpty() && term.field().type().ordered())
            .limit(query.order().unique() ? Long.MAX_VALUE : 1)
            .toList();
    long chosen = order.stream().takeWhile(term -> !resource.key().contains(term.field())).count();
    return WantedIndex.on(
        resource,
        WantedIndex.Kind.PLAIN,
        equal,
        order,
        (int) (chosen == 0 && equal.isEmpty() ? Math.min(1, order.size()) : chosen));
  }

  private List<ApiField> equalFields() {
    List<Grant> grants = query.resource().access().permit(Operation.READ, audience).grants();
    boolean ownOnly = !grants.isEmpty() && grants.stream().allMatch(grant -> grant.isFor("owner"));
    return Stream.concat(
            Stream.ofNullable(ownOnly ? query.resource().ownerField() : null),
            Filter.conjuncts(query.filter())
                .flatMap(
                    part ->
                        part instanceof Filter.Test test
                                && test.isLookup()
                                && test.comparison() == Filter.Comparison.EQ
                            ? Stream.of(test.field())
                            : Stream.empty()))
        .filter(field -> field.type().ordered())
        .distinct()
        .toList();
  }

  private Stream<WantedIndex> on(WantedIndex.Kind kind, ApiField field) {
    return WantedIndex.on(query.resource(), kind, List.of(field)).stream();
  }

  private static Stream<WantedIndex> along(Relation relation) {
    return relation.links().stream()
        .flatMap(
            link -> WantedIndex.on(link.to(), WantedIndex.Kind.PLAIN, link.toFields()).stream());
  }
}
