package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.CallerOperand;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.store.catalog.Column;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Filters and access rules as SQL. Every path to a row goes through {@link #visible}.
 *
 * @param slots where the values of a filter come from
 */
public record Conditions(
    SqlDraft draft, RowRules rules, Audience audience, IntFunction<Bind> slots) {
  /** A part of a rule, with the conditions that know its values. */
  record Membership(Filter.Related filter, Conditions rule) {}

  /** A rule's filter, with the conditions that know its values. */
  public record RuleFilter(Filter filter, Conditions rule) {}

  public Conditions(SqlDraft draft, RowRules rules, Audience audience) {
    this(draft, rules, audience, Bind.Slot::new);
    draft.countWith(this::count);
  }

  /** The rows that the caller may see and the filter matches. */
  public Condition rows(Source source, Filter filter) {
    return visible(source).and(matches(source, filter));
  }

  public Condition visible(Source source) {
    return permits(source, Operation.READ);
  }

  Condition permits(Source source, Operation operation) {
    return permits(source, source.resource().access().permit(operation, audience));
  }

  public Condition permits(Source source, Permit permit) {
    if (permit.all()) {
      return DSL.noCondition();
    }
    return permit.isDenied()
        ? DSL.falseCondition()
        : DSL.or(permit.grants().stream().map(grant -> covers(source, grant)).toList());
  }

  public Condition owned(Source source) {
    Ownership ownership = Objects.requireNonNull(source.resource().ownership());
    return owned(source, ownership.parents(), ownership.field());
  }

  /** The rows of an include that belong to the source's row, and match the include's filter. */
  Condition included(Source source, Selection.Include include, Source target) {
    Condition related = related(source, include.relation(), target);
    return include.filter().equals(Filter.EVERYTHING)
        ? related
        : related.and(
            new Conditions(draft, rules, audience, Bind.Included::new)
                .matches(target, include.filter()));
  }

  private Field<Object> count(Source source, Relation relation) {
    Source target = draft.source(relation.last());
    return DSL.field(
        "({0})", DSL.selectCount().from(target.table()).where(related(source, relation, target)));
  }

  /** The target's row belongs to the source's, and the caller may see it. */
  Condition related(Source source, Relation relation, Source target) {
    if (relation.links().size() == 1) {
      return joins(source, relation.first(), target).and(visible(target));
    }
    Source junction = draft.source(relation.first());
    return exists(
            junction,
            joins(source, relation.first(), junction)
                .and(joins(junction, relation.links().get(1), target))
                .and(visible(junction)))
        .and(visible(target));
  }

  public Condition matches(Source source, Filter filter) {
    if (filter instanceof Filter.All all) {
      return all.parts().isEmpty()
          ? DSL.trueCondition()
          : DSL.and(all.parts().stream().map(part -> matches(source, part)).toList());
    }
    if (filter instanceof Filter.Any any) {
      return any.parts().isEmpty()
          ? DSL.falseCondition()
          : DSL.or(any.parts().stream().map(part -> matches(source, part)).toList());
    }
    if (filter instanceof Filter.Not not) {
      return negation(source, not.part()).and(callerIsKnown(not.part()));
    }
    if (filter instanceof Filter.Related related) {
      Source target = draft.source(related.relation().last());
      return exists(
          target, related(source, related.relation(), target).and(matches(target, related.part())));
    }
    IntFunction<Field<Object>> operands = slot -> draft.value(slots.apply(slot));
    if (filter instanceof Filter.Words words) {
      return new WordSearch(source, words.vector(), operands).matches(words.slot());
    }
    return filter instanceof Filter.Twin twin
        ? new IndexMatch(source, operands).of(twin)
        : new FieldTests(source, draft.server(), operands).test((Filter.Test) filter);
  }

  /** The id of the row's owner, as text. */
  Field<Object> owner(Source source) {
    Ownership ownership = Objects.requireNonNull(source.resource().ownership());
    return owner(source, ownership.parents(), ownership.field());
  }

  public static Condition joins(Source from, Relation.Link link, Source to) {
    return DSL.and(
        IntStream.range(0, link.fromFields().size())
            .mapToObj(i -> joins(from, link, to, i))
            .toList());
  }

  /**
   * Two collations must be reduced to one. The referenced column's decides what is equal, but where
   * both go by the bytes, the one that is looked up keeps its own, and so its index.
   */
  private static Condition joins(Source from, Relation.Link link, Source to, int pair) {
    ApiField sought = link.toFields().get(pair);
    ApiField given = link.fromFields().get(pair);
    Column.Collation one = sought.column().collation();
    Column.Collation other = given.column().collation();
    Field<Object> value = from.comparable(given);
    if (one != null && other != null && !one.equals(other)) {
      Column.Collation chosen = link.toParent() || (one.exact() && other.exact()) ? one : other;
      value = DSL.field("{0} collate {1}", value, SqlDraft.verbatim(chosen.sql()));
    }
    return sought.type().operator("=").equals(given.type().operator("="))
        ? Source.compare(to.comparable(sought), sought, "=", value)
        : to.comparable(sought).eq(value);
  }

  static Condition exists(Source source, Condition condition) {
    return DSL.exists(DSL.selectOne().from(source.table()).where(condition));
  }

  /** A plain NOT keeps indexes and anti-joins usable, but suits only what is never unknown. */
  private Condition negation(Source source, Filter part) {
    boolean twoValued =
        part instanceof Filter.Related
            || (part instanceof Filter.Test test && test.comparison() == Filter.Comparison.IS_NULL);
    return twoValued
        ? DSL.not(matches(source, part))
        : DSL.condition("({0}) is not true", matches(source, part));
  }

  /** A value that the caller lacks matches nothing, and must not admit them by that. */
  private Condition callerIsKnown(Filter part) {
    return DSL.and(
        Filter.find(Filter.Test.class, part)
            .filter(test -> test.slot() != Filter.NO_SLOT)
            .map(test -> slots.apply(test.slot()))
            .filter(Bind.OfCaller.class::isInstance)
            .distinct()
            .map(value -> DSL.condition("{0}::text is not null", draft.value(value)))
            .toList());
  }

  /** Whether an entry of a rule holds for the row as it is. */
  Condition covers(Source source, Grant grant) {
    return (grant.isFor("owner") ? owned(source) : DSL.trueCondition())
        .and(holds(source, grant.where()));
  }

  /** Whether it holds for the row that an update has made. */
  Condition coversUpdated(Source source, Grant grant) {
    ApiField owner = source.resource().ownerField();
    boolean staysOwned =
        grant.isFor("owner") && (owner == null || !grant.names(owner.column().name()));
    return (staysOwned ? owned(source) : DSL.trueCondition())
        .and(holds(source, grant.after() == null ? grant.where() : grant.after()));
  }

  /**
   * Whether the row is one by which the rule knows the caller, such as their own membership. Empty
   * if none can be.
   */
  Optional<Condition> bearsRights(Source source) {
    ApiResource resource = source.resource();
    return rules
        .all(resource)
        .flatMap(
            where ->
                Filter.find(Filter.Related.class, where.filter())
                    .flatMap(related -> Filter.find(Filter.Test.class, related.part()))
                    .filter(
                        test ->
                            resource.fields().contains(test.field())
                                && where.values().caller(test.slot()) != null)
                    .map(test -> ofRule(where).matches(source, test)))
        .reduce(Condition::or);
  }

  /**
   * The part of the only rule for reading that leads to rows of the caller's in another table, such
   * as memberships.
   */
  Optional<Membership> membership(ApiResource resource) {
    List<Grant> entries = resource.access().permit(Operation.READ, audience).grants();
    Clause only = entries.size() == 1 ? entries.get(0).where() : null;
    return Optional.ofNullable(only)
        .map(clause -> rules.of(resource, clause))
        .flatMap(
            where ->
                Filter.conjuncts(where.filter())
                    .filter(
                        part ->
                            part instanceof Filter.Related
                                && Filter.find(Filter.Test.class, part)
                                    .anyMatch(test -> where.values().caller(test.slot()) != null))
                    .map(part -> new Membership((Filter.Related) part, ofRule(where)))
                    .findFirst());
  }

  /** The conditions of a rule's filter that name the caller, or all of them if none does. */
  Filter aboutCaller(Filter filter) {
    List<Filter> own =
        Filter.conjuncts(filter)
            .filter(
                part ->
                    Filter.find(Filter.Test.class, part)
                        .anyMatch(
                            test ->
                                test.slot() != Filter.NO_SLOT
                                    && slots.apply(test.slot()) instanceof Bind.OfCaller))
            .toList();
    return own.isEmpty() ? filter : Filter.all(own);
  }

  /** The fields of a row that its own rules read. */
  Stream<ApiField> readByRules(ApiResource resource) {
    return rules
        .of(resource)
        .flatMap(
            filter ->
                Stream.concat(
                    Filter.find(Filter.Test.class, filter).map(Filter.Test::field),
                    Filter.find(Filter.Related.class, filter)
                        .flatMap(related -> related.relation().first().fromFields().stream())))
        .filter(resource.fields()::contains);
  }

  public RuleFilter filterOf(ApiResource resource, Clause clause) {
    RowRules.Where where = rules.of(resource, clause);
    return new RuleFilter(where.filter(), ofRule(where));
  }

  private Condition holds(Source source, @Nullable Clause clause) {
    if (clause == null) {
      return DSL.noCondition();
    }
    RowRules.Where where = rules.of(source.resource(), clause);
    return ofRule(where).matches(source, where.filter());
  }

  private Conditions ofRule(RowRules.Where where) {
    return new Conditions(draft, rules, Audience.SYSTEM, where::bind);
  }

  /** Whether a field holds the caller's id. */
  Condition isCaller(Source source, ApiField field) {
    return Source.compare(
        source.comparable(field),
        field,
        "=",
        draft.value(new Bind.OfCaller(CallerOperand.of("id", field))));
  }

  public Condition owned(Source source, List<Relation> parents, ApiField field) {
    if (parents.isEmpty()) {
      return isCaller(source, field);
    }
    Source parent = draft.source(parents.get(0).first());
    return exists(
        parent,
        joins(source, parents.get(0).first(), parent)
            .and(owned(parent, parents.subList(1, parents.size()), field)));
  }

  private Field<Object> owner(Source source, List<Relation> parents, ApiField field) {
    if (parents.isEmpty()) {
      return DSL.field("{0}::text", source.column(field));
    }
    Source parent = draft.source(parents.get(0).first());
    return DSL.field(
        DSL.select(owner(parent, parents.subList(1, parents.size()), field))
            .from(parent.table())
            .where(joins(source, parents.get(0).first(), parent)));
  }
}
