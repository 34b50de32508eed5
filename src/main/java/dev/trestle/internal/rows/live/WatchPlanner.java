package dev.trestle.internal.rows.live;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Conditions;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Projection;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.sql.Source;
import dev.trestle.internal.rows.sql.Sql;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.Table;
import org.jooq.impl.DSL;

/** The SQL that judges images: rows as the change log has them. */
record WatchPlanner(Conditions conditions, LiveResources live) {

  /** A policy knows one caller at a time. A loop in the database spares each caller a statement. */
  private static final String SCREEN =
      """
      #variable_conflict use_column
      declare
        "trestle images" jsonb[] := array(select jsonb_array_elements(current_setting('%s')::jsonb));
        "trestle callers" text[] := array(select jsonb_array_elements_text(current_setting('%s')::jsonb));
        "trestle shown" json[] := '{}';
        "trestle set" text;
      begin
        for "trestle i" in 1 .. cardinality("trestle callers") loop
          "trestle set" := set_config('request.jwt.claims', "trestle callers"["trestle i"], true);
          "trestle shown"["trestle i"] := to_json(array(select "trestle place" - 1 from (%s) as shown));
        end loop;
        perform set_config('%s', to_json("trestle shown")::text, true);
      end""";

  /**
   * What does not depend on the caller stands in WITH queries, so that many callers can share them.
   */
  WatchPlan watch(Selection selection, Filter filter, int firstSlot) {
    ApiResource resource = selection.resource();
    Source row = conditions.draft().source(resource);
    ReachFinder finder = new ReachFinder(conditions, live, selection);
    Reach reach = finder.find(filter);
    List<QueryPart> with = new ArrayList<>();
    Projection projection =
        new Projection(
            conditions, named(with, current(resource, firstSlot), row), DSL.noCondition(), false);
    projection.cell(ImageSql.place(row));
    List<Integer> key =
        resource.key().stream().map(part -> projection.cell(row.output(part))).toList();
    RowLayout layout = projection.layout(row, selection);
    int width = projection.cells().size();
    List<QueryPart> results = new ArrayList<>();
    results.add(
        DSL.select(projection.cells()).from(projection.from()).where(conditions.rows(row, filter)));
    results.add(former(with, resource, filter, reach, firstSlot + 1, width));
    for (int i = 0; i < reach.influences().size(); i++) {
      Reach.Influence influence = reach.influences().get(i);
      Source image = conditions.draft().source(influence.resource());
      results.add(
          DSL.select(alone(DSL.inline(0), width))
              .from(
                  named(
                      with,
                      logged().shown(influence.resource(), influence.judged(), firstSlot + 2 + i),
                      image))
              .where(finder.tests.get(i).apply(image))
              .limit(DSL.inline(1)));
    }
    QueryPart all =
        results.stream()
            .<QueryPart>map(one -> DSL.sql("({0})", one))
            .reduce((first, next) -> DSL.sql("{0} union all {1}", first, next))
            .orElseThrow();
    Sql sql = conditions.draft().render(DSL.sql("with {0} {1}", DSL.list(with), all));
    return new WatchPlan(new Plan(sql, width, layout), key, reach, firstSlot, screen(resource));
  }

  private Optional<WatchPlan.Screen> screen(ApiResource resource) {
    return logged()
        .policy(resource)
        .map(
            policy -> {
              List<ApiField> columns = resource.columns(policy.columns());
              QueryPart shown =
                  ImageSql.passing(
                      ImageSql.images(columns, DSL.sql("(select \"trestle images\")")),
                      resource,
                      DSL.raw(policy.condition()));
              String block =
                  SCREEN.formatted(
                      WatchPlan.Screen.IMAGES,
                      WatchPlan.Screen.CALLERS,
                      conditions.draft().render(shown).text(),
                      WatchPlan.Screen.SHOWN_TO);
              return new WatchPlan.Screen("do " + Names.literal(block), columns);
            });
  }

  /** Finds the places of the logged rows that match, among the JSON array in a slot. */
  Plan matching(ApiResource resource, Filter filter, List<ApiField> read, int slot) {
    Source image = conditions.draft().source(resource);
    QueryPart places =
        DSL.select(ImageSql.place(image))
            .from(DSL.table("({0})", logged().images(read, slot)).as(image.alias()))
            .where(passes(image, filter));
    return Plan.bare(conditions.draft().render(places));
  }

  private QueryPart former(
      List<QueryPart> with, ApiResource resource, Filter filter, Reach reach, int slot, int width) {
    Source image = conditions.draft().source(resource);
    List<ApiField> read =
        Stream.concat(reach.rights().stream(), reach.filtered().stream()).distinct().toList();
    return DSL.select(alone(DSL.field("-{0}", ImageSql.place(image)), width))
        .from(named(with, logged().shown(resource, read, slot), image))
        .where(
            conditions.visible(image),
            passes(image, ReachFinder.isComputed(filter) ? Filter.EVERYTHING : filter));
  }

  private Condition passes(Source image, Filter filter) {
    return DSL.condition("{0}", DSL.name(image.alias(), ImageSql.UNFILTERED))
        .or(conditions.matches(image, filter));
  }

  /** The rows that have the keys now. */
  private QueryPart current(ApiResource resource, int slot) {
    Source key = conditions.draft().source(resource);
    Source row = conditions.draft().source(resource);
    Relation.Link same =
        new Relation.Link(resource, resource.key(), resource, resource.key(), true);
    return DSL.sql(
        "select {0}.*, {1} from ({2}) as {3}, lateral ({4} offset 0) as {0}",
        DSL.name(row.alias()),
        ImageSql.place(key),
        logged().images(resource.key(), slot),
        DSL.name(key.alias()),
        DSL.select(row.columns()).from(row.table()).where(Conditions.joins(key, same, row)));
  }

  private static Table<?> named(List<QueryPart> with, QueryPart rows, Source as) {
    org.jooq.Name name = DSL.name("trestle rows " + with.size());
    with.add(DSL.sql("{0} as materialized ({1})", name, rows));
    return DSL.table(name).as(as.alias());
  }

  private static List<Field<?>> alone(Field<?> first, int width) {
    List<Field<?>> cells = new ArrayList<>(Collections.nCopies(width, DSL.field("null")));
    cells.set(0, first);
    return cells;
  }

  private ImageSql logged() {
    return new ImageSql(conditions, live);
  }
}
