package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Table;
import org.jooq.impl.DSL;

/**
 * Selects what a row's ETag is made of: its own fields, and a hash for each included relation that
 * a save can change. That hash covers all the rows that the caller can see, however the include is
 * filtered or cut.
 */
public record RelationTags(Conditions conditions, Projection projection, Source row) {
  /** A hash reads every row, so an include of a few among very many goes without. */
  public static final int MOST_ROWS = 1_000;

  private static final String HASH =
      "(select case when count(*) <= {1} then coalesce(sum(h), 0) end from ({0}) as hashes (h))";

  /**
   * Names the relations that lead from a row to a part of its ETag, whichever of their names a
   * request has used.
   */
  public static String label(List<Relation> path) {
    return Digests.brief(
            path.stream()
                .flatMap(step -> step.links().stream())
                .map(link -> link.to().name() + link.toFields())
                .toList()
                .toString())
        .substring(0, 6);
  }

  RowLayout layout(Selection selection) {
    List<RowLayout.Member> members =
        new ArrayList<>(
            projection
                .layout(row, Selection.whole(row.resource(), conditions.audience()))
                .members());
    paths(selection, List.of())
        .distinct()
        .forEach(
            path ->
                members.add(
                    new RowLayout.Digest(label(path), projection.cell(cheapestHash(path)))));
    return new RowLayout(List.copyOf(members));
  }

  private static Stream<List<Relation>> paths(Selection selection, List<Relation> above) {
    return selection.includes().stream()
        .filter(include -> include.relation().kind() != Relation.Kind.PARENT)
        .flatMap(
            include -> {
              List<Relation> path =
                  Stream.concat(above.stream(), Stream.of(include.relation())).toList();
              return Stream.concat(
                  Stream.of(path),
                  isLinked(include.relation()) ? Stream.empty() : paths(include.selection(), path));
            });
  }

  private static boolean isLinked(Relation relation) {
    return relation.kind() == Relation.Kind.MANY_TO_MANY;
  }

  /**
   * Whether an include's records, unless they are cut, are the very texts that the hash is made of.
   */
  static boolean isWhole(Selection.Include include, Audience audience) {
    Selection selection = include.selection();
    return !isLinked(include.relation())
        && include.filter().equals(Filter.EVERYTHING)
        && include.limit() <= MOST_ROWS
        && selection.includes().isEmpty()
        && selection.fields().equals(selection.resource().fieldsShownTo(audience))
        && selection.fields().stream().allMatch(field -> field.isOpenTo(audience));
  }

  private Field<Object> cheapestHash(List<Relation> path) {
    Field<Object> read = hash(path);
    return projection
        .hash(path.get(0))
        .filter(unused -> path.size() == 1)
        .map(included -> DSL.field("coalesce({0}, {1})", included, read))
        .orElse(read);
  }

  /** A save changes only the links of a many-to-many relation, so only those count. */
  private Field<Object> hash(List<Relation> path) {
    List<Table<?>> tables = new ArrayList<>();
    Condition related = DSL.noCondition();
    Source last = row;
    for (Relation step : path) {
      Source next = conditions.draft().source(step.last());
      tables.add(next.table());
      related = related.and(conditions.related(last, step, next));
      last = next;
    }
    Relation end = path.get(path.size() - 1);
    List<ApiField> fields =
        isLinked(end) ? end.last().toFields() : end.target().fieldsShownTo(conditions.audience());
    Field<Object> hash =
        DSL.field("pg_catalog.hashtextextended(row({0})::text, 0)", DSL.list(shown(last, fields)));
    return DSL.field(
        HASH,
        DSL.select(hash).from(tables).where(related).limit(DSL.inline(MOST_ROWS + 1L)),
        DSL.inline(MOST_ROWS));
  }

  private List<Field<Object>> shown(Source source, List<ApiField> fields) {
    return fields.stream()
        .map(
            field ->
                field.isOpenTo(conditions.audience())
                    ? source.output(field)
                    : DSL.field(
                        "case when {0} then {1} end",
                        conditions.owned(source), source.column(field)))
        .toList();
  }
}
