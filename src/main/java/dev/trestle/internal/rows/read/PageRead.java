package dev.trestle.internal.rows.read;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.rows.execute.KeptRows;
import dev.trestle.internal.rows.execute.PassingRows;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Origin;
import dev.trestle.internal.rows.query.Page;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/** Reads one page: into memory if it is small, and else straight on to the client. */
public final class PageRead {
  /**
   * A page up to this size is sent with its length, and holds no connection while its client reads.
   */
  private static final long SMALL = MemoryBudget.LIMIT / 16;

  private static final Pattern ESTIMATE = Pattern.compile("\"Plan Rows\": (\\d+)");

  /** Ends the first try at a page that turns out to be large. */
  private static final class Large extends RuntimeException {
    private static final long serialVersionUID = 1;

    Large() {
      super(null, null, false, false);
    }
  }

  private final PlanRunner runner;
  private final ListQuery query;
  private final Identity caller;
  private final @Nullable Select<?> source;
  private final boolean estimated;
  private final Plan plan;
  private boolean empty;

  public PageRead(PlanRunner runner, ListQuery query, Identity caller, @Nullable Select<?> source) {
    this.runner = runner;
    this.query = query;
    this.caller = caller;
    this.source = source;
    Page page = query.page();
    // An estimate comes from statistics on all rows, which would tell a caller about other
    // people's.
    estimated =
        page.count() == Counting.ESTIMATED
            && source == null
            && query.origin() == null
            && query.resource().access().databaseGrants().roleOf(caller.audience()) == null
            && query.resource().access().permit(Operation.READ, caller.audience()).all()
            && seesAll(query.filter(), caller.audience());
    plan = runner.plan(shape(page.count() != Counting.NONE && !estimated));
  }

  /** A plan that names every table of the answer, and holds the caller's rights. */
  public Plan plan() {
    return estimated ? runner.plan(shape(true)) : plan;
  }

  /**
   * A large page is read again when it is sent. A transaction will have ended by then, so in one,
   * no page is large. Nor is a function's, which must run once.
   */
  public JsonBody body() {
    JsonOutput out = new JsonOutput(8192);
    try {
      write(out, rows -> hold(out, rows));
      return out;
    } catch (Large e) {
      out.discard();
      return client -> write(client, rows -> runner.stream(plan, query, caller, source, rows));
    }
  }

  /** The first row alone, for a function that returns one. */
  public Optional<StoredRow> first() {
    KeptRows kept = new KeptRows(query.resource(), plan, 1);
    runner.each(plan, query.operands(), caller, attempt(), source, kept);
    kept.rows.forEach(row -> runner.requireWithinRowLimit(plan, row.cells()));
    return kept.rows.stream().filter(row -> row.is(Plan.Mark.PRESENT)).findFirst();
  }

  /** Known after {@link #body}. */
  public boolean isEmpty() {
    return empty;
  }

  private Shape shape(boolean counted) {
    return Shape.Rows.of(caller.audience(), query, counted, false);
  }

  private void hold(JsonOutput out, Consumer<byte[][]> rows) {
    long most =
        runner.database().inTransaction() || query.origin() != null ? Long.MAX_VALUE : SMALL;
    try (Allowance allowance = Allowance.open()) {
      IntConsumer announce =
          bytes -> {
            if (out.size() + bytes > most) {
              throw new Large();
            }
          };
      runner.each(
          plan,
          query.operands(),
          caller,
          attempt(),
          source,
          new PassingRows(allowance, announce, rows, () -> runner.advice(query, caller)));
    }
  }

  private void write(JsonOutput out, Consumer<Consumer<byte[][]>> reading) {
    PageWriter writer = new PageWriter(query, plan, out);
    reading.accept(
        cells -> {
          runner.requireWithinRowLimit(plan, cells);
          writer.row(cells);
        });
    if (query.page().count() != Counting.NONE && !writer.knowsTotal()) {
      writer.total(count());
    }
    empty = writer.isEmpty();
    writer.finish();
  }

  /**
   * Needed only for an estimate, or for a page past the end, which has no row to carry the total.
   */
  private long count() {
    Plan counting =
        runner.plan(
            new Shape.Count(caller.audience(), query.resource(), query.filter(), estimated));
    KeptRows kept = new KeptRows(query.resource(), counting, 1);
    runner.each(counting, query.operands(), caller, attempt(), source, kept);
    String answer = new String(kept.rows.get(0).cells()[0], UTF_8);
    Matcher estimate = ESTIMATE.matcher(answer);
    return Long.parseLong(estimate.find() ? estimate.group(1) : answer);
  }

  private SqlErrors.Attempt attempt() {
    return SqlErrors.Attempt.call(
        query.resource(),
        caller.audience(),
        !(query.origin() instanceof Origin.Call call) || call.readOnly());
  }

  private static boolean seesAll(Filter filter, Audience audience) {
    return Filter.find(Filter.Related.class, filter)
        .flatMap(related -> related.relation().links().stream())
        .allMatch(link -> link.to().access().permit(Operation.READ, audience).all());
  }
}
