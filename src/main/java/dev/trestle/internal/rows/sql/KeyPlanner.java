package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.ViewInfo;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/** Plans the search for the rows of a bulk write that goes row by row. */
record KeyPlanner(Conditions conditions) {
  /** The count makes the database find all keys at once, and not while rows are being written. */
  private static final String AT_ONCE =
      "with found ({0}, last) as materialized ({1}) select {0} from found where (select count(*) from found) > 0 order by last";

  /**
   * Rows are locked in the order of their keys, so two such writes cannot deadlock. Those that give
   * the caller their rights are written last, so that the others are judged as they were before.
   */
  Plan keys(Shape.Keys shape) {
    ApiResource resource = shape.resource();
    Source source = conditions.draft().source(resource);
    Optional<Condition> last =
        resource.access().permit(shape.operation(), shape.audience()).all()
            ? Optional.empty()
            : conditions.bearsRights(source);
    boolean atOnce =
        last.isPresent() || resource.access().databaseGrants().roleOf(shape.audience()) != null;
    List<Field<?>> cells = new ArrayList<>(resource.key().stream().map(source::output).toList());
    if (atOnce) {
      cells.add(DSL.field("({0}) is true", last.orElse(DSL.falseCondition())));
    }
    var keys =
        DSL.select(cells)
            .from(source.table())
            .where(
                conditions.rows(source, shape.filter()),
                conditions.permits(source, shape.operation()))
            .orderBy(resource.key().stream().map(source::comparable).toList());
    QueryPart found = locks(shape) ? keys.forNoKeyUpdate() : keys;
    QueryPart names =
        DSL.list(
            IntStream.range(0, resource.key().size()).mapToObj(i -> DSL.name("k" + i)).toList());
    return new Plan(
        conditions.draft().render(atOnce ? DSL.sql(AT_ONCE, names, found) : found),
        resource.key().size(),
        Plan.NO_LAYOUT,
        Plan.NO_LAYOUT,
        Map.of(),
        Map.of(),
        List.of(),
        Plan.Verdicts.NONE);
  }

  /** A lock passes over rows that no policy for updates covers. */
  private static boolean locks(Shape.Keys shape) {
    ApiResource resource = shape.resource();
    return resource.access().locking(shape.audience()) == ViewInfo.Locking.ROW
        && (shape.operation() == Operation.UPDATE
            || !resource.access().isUnderPolicies(shape.audience()));
  }
}
