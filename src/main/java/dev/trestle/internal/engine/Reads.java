package dev.trestle.internal.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.Problem;
import dev.trestle.internal.model.ApiResource;
import dev.trestle.internal.model.Audience;
import dev.trestle.internal.model.Operation;
import dev.trestle.internal.plan.Plan;
import dev.trestle.internal.plan.Shape;
import dev.trestle.internal.query.Filter;
import dev.trestle.internal.query.ListQuery;
import dev.trestle.internal.query.Operands;
import dev.trestle.internal.query.Page;
import dev.trestle.internal.query.RowKey;
import dev.trestle.internal.query.Selection;
import dev.trestle.internal.web.Identity;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/** Reads pages and single rows. */
public record Reads(Engine engine) {
  private static final Pattern ESTIMATE = Pattern.compile("\"Plan Rows\": (\\d+)");

  public Plan plan(ListQuery query, Audience audience, boolean estimated) {
    Page page = query.page();
    boolean counted = page.count() != Page.Count.NONE && !estimated;
    return engine
        .plans()
        .of(
            new Shape.Rows(
                audience,
                query.selection(),
                query.filter(),
                query.order(),
                page.after(),
                page.slot(),
                page.skip() > 0,
                counted,
                false));
  }

  public PageWriter page(ListQuery query, Identity caller, @Nullable Select<?> source) {
    Page page = query.page();
    ApiResource resource = query.resource();
    Operands operands = query.operands();
    // An estimate comes from statistics on all rows, which would tell a caller about other
    // people's.
    boolean estimated =
        page.count() == Page.Count.ESTIMATED
            && source == null
            && resource.permit(Operation.READ, caller.audience()).all()
            && seesAll(query.filter(), caller.audience());
    Plan plan = plan(query, caller.audience(), estimated);
    PageWriter writer = new PageWriter(query, plan);
    engine.each(
        plan,
        operands,
        caller,
        Refusals.Attempt.read(resource, caller.audience()),
        source,
        cells -> {
          engine.requireWithinRowLimit(plan, cells);
          writer.row(cells);
        });
    if (page.count() != Page.Count.NONE && !writer.knowsTotal()) {
      writer.total(count(query, caller, estimated, source));
    }
    return writer;
  }

  public @Nullable StoredRow one(
      Selection selection, Filter filter, Operands operands, Identity caller) {
    Plan plan = engine.plans().of(new Shape.One(caller.audience(), selection, filter));
    StoredRow row =
        engine.first(
            plan, operands, caller, Refusals.Attempt.read(selection.resource(), caller.audience()));
    if (row != null) {
      engine.requireWithinRowLimit(plan, row.cells());
    }
    return row;
  }

  /**
   * Returns the row with this key.
   *
   * @throws Problem 404 if there is none that the caller may see
   */
  public StoredRow get(Selection selection, RowKey key, Identity caller) {
    Operands operands = new Operands();
    StoredRow row =
        JoinedReads.suits(key, selection) && !engine.database().inTransaction()
            ? engine.joinedReads().read(engine, selection, key, caller)
            : one(selection, key.filter(operands), operands, caller);
    if (row == null) {
      throw notFound(key.resource());
    }
    return row;
  }

  public static Problem notFound(ApiResource resource) {
    return Problem.notFound(resource + " has no such row.");
  }

  private static boolean seesAll(Filter filter, Audience audience) {
    if (filter instanceof Filter.Related related) {
      return related.relation().links().stream()
              .allMatch(link -> link.to().permit(Operation.READ, audience).all())
          && seesAll(related.part(), audience);
    }
    List<Filter> parts =
        filter instanceof Filter.All all
            ? all.parts()
            : filter instanceof Filter.Any any
                ? any.parts()
                : filter instanceof Filter.Not not ? List.of(not.part()) : List.of();
    return parts.stream().allMatch(part -> seesAll(part, audience));
  }

  /**
   * Needed only for an estimate, or for a page past the end, which has no row to carry the total.
   */
  private long count(
      ListQuery query, Identity caller, boolean estimated, @Nullable Select<?> source) {
    Plan plan =
        engine
            .plans()
            .of(new Shape.Count(caller.audience(), query.resource(), query.filter(), estimated));
    StringBuilder answer = new StringBuilder();
    engine.each(
        plan,
        query.operands(),
        caller,
        Refusals.Attempt.read(query.resource(), caller.audience()),
        source,
        cells -> answer.append(new String(cells[0], UTF_8)));
    Matcher estimate = ESTIMATE.matcher(answer);
    return Long.parseLong(estimate.find() ? estimate.group(1) : answer.toString());
  }
}
