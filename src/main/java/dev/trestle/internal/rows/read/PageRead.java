package dev.trestle.internal.rows.read;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.EarlyBody;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.KeptRows;
import dev.trestle.internal.rows.execute.PassingRows;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.internal.rows.model.ResourceAccess;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Origin;
import dev.trestle.internal.rows.query.Page;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.sql.SlowList;
import dev.trestle.internal.rows.typed.CallerSql;
import dev.trestle.internal.rows.typed.OwnQuery;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.pool.Query;
import dev.trestle.internal.store.pool.RowSink;
import dev.trestle.service.TableRows;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** Reads the rows of a list: into memory if they are few, and else straight on to the client. */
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

  /** The last bytes of a page, which nobody may take for all of it. */
  private record Rest(JsonOutput page) implements JsonBody {
    @Override
    public void write(JsonOutput out) {
      page.write(out);
    }
  }

  private final ResourceReader.Reads reads;
  private final PlanRunner runner;
  private final ListQuery query;
  private final Identity caller;
  private final @Nullable OwnQuery source;
  private final boolean estimated;
  private final Plan plan;
  private boolean empty;

  PageRead(
      ResourceReader.Reads reads,
      ListQuery query,
      Identity caller,
      @Nullable OwnQuery source,
      boolean streamed) {
    this.reads = reads;
    runner = reads.runner();
    this.query = query;
    this.caller = caller;
    this.source = source;
    Page page = query.page();
    // An estimate comes from statistics on all rows, which would tell a caller about other
    // people's.
    estimated =
        !streamed
            && page.count() == Counting.ESTIMATED
            && source == null
            && query.origin() == null
            && seesAll(query.resource(), caller.audience())
            && seesAll(query.filter(), caller.audience());
    plan =
        runner.plan(
            Shape.Rows.of(
                caller.audience(),
                query,
                !streamed && page.count() != Counting.NONE && !estimated,
                streamed));
  }

  /** A plan that names every table of the answer, and holds the caller's rights. */
  public Plan plan() {
    return estimated ? runner.plan(Shape.Rows.of(caller.audience(), query, true, false)) : plan;
  }

  /** The page for code that needs all of it before any is sent. */
  public JsonBody body() {
    return body(null);
  }

  /**
   * A page that turns out to be large goes on to the {@code client}. Where it cannot start yet, it
   * is read again when it is sent. A transaction will have ended by then, so in one, no page is
   * large. Nor is a function's, which must run once.
   */
  public JsonBody body(@Nullable EarlyBody client) {
    JsonOutput out = new JsonOutput(8192);
    try {
      write(out, rows -> hold(out, rows, client));
      return out.isSending() ? new Rest(out) : out;
    } catch (Large e) {
      out.discard();
      return later -> write(later, this::forEach);
    } catch (RuntimeException e) {
      if (!out.isSending()) {
        throw e;
      }
      // Bytes have left, so nobody may repeat the read, or answer in its place.
      return rest -> {
        throw e;
      };
    }
  }

  /** Hands on the cells of any number of rows as they arrive, at the consumer's pace. */
  public void forEach(Consumer<byte[][]> rows) {
    try (Allowance allowance = Allowance.open()) {
      RowSink sink = new PassingRows(allowance, bytes -> {}, rows, this::advice);
      run(plan, statement -> runner.database().paced().rows(statement, sink));
    }
  }

  /** The first row alone, for a function that returns one. */
  public Optional<StoredRow> first() {
    KeptRows kept = new KeptRows(query.resource(), plan, 1);
    run(plan, statement -> runner.database().rows(statement, kept));
    kept.rows.forEach(row -> requireWithinRowLimit(plan, row.cells(), reads.limits()));
    return kept.rows.stream().filter(row -> row.is(Plan.Mark.PRESENT)).findFirst();
  }

  /** The page in memory, for a program's own code. */
  public TableRows.Page<StoredRow> kept() {
    KeptRows kept = new KeptRows(query.resource(), plan, Integer.MAX_VALUE);
    run(plan, statement -> runner.database().rows(statement, kept));
    List<StoredRow> rows = new ArrayList<>();
    PageWriter page =
        read(
            cells -> rows.add(new StoredRow(query.resource(), plan, cells)),
            each -> kept.rows.forEach(row -> each.accept(row.cells())));
    return new TableRows.Page<>(
        rows,
        page.total() < 0 ? OptionalLong.empty() : OptionalLong.of(page.total()),
        Optional.ofNullable(page.next()));
  }

  /** Known after {@link #body}. */
  public boolean isEmpty() {
    return empty;
  }

  private void hold(JsonOutput out, Consumer<byte[][]> rows, @Nullable EarlyBody client) {
    long most =
        runner.database().inTransaction() || query.origin() != null ? Long.MAX_VALUE : SMALL;
    try (Allowance allowance = Allowance.open()) {
      IntConsumer announce =
          bytes -> {
            if (out.size() + bytes > most && !out.isSending()) {
              if (client == null || !client.mayStart() || !runner.database().paced().tryStart()) {
                throw new Large();
              }
              out.sendTo(client.start());
            }
          };
      RowSink sink = new PassingRows(allowance, announce, rows, this::advice);
      run(plan, statement -> runner.database().paced().rowsOnceStarted(statement, sink));
    }
  }

  private void write(JsonOutput out, Consumer<Consumer<byte[][]>> reading) {
    out.raw(PageWriter.START);
    read(
            cells -> {
              plan.layout().write(cells, out);
              out.raw(',');
            },
            reading)
        .finish(out);
  }

  private PageWriter read(Consumer<byte[][]> shown, Consumer<Consumer<byte[][]>> reading) {
    PageWriter writer = new PageWriter(query, plan, shown);
    reading.accept(
        cells -> {
          requireWithinRowLimit(plan, cells, reads.limits());
          writer.row(cells);
        });
    if (query.page().count() != Counting.NONE && !writer.knowsTotal()) {
      writer.total(count());
    }
    empty = writer.isEmpty();
    return writer;
  }

  /**
   * Needed only for an estimate, or for a page past the end, which has no row to carry the total.
   */
  private long count() {
    Plan counting =
        runner.plan(
            new Shape.Count(caller.audience(), query.resource(), query.filter(), estimated));
    KeptRows kept = new KeptRows(query.resource(), counting, 1);
    run(counting, statement -> runner.database().rows(statement, kept));
    String answer = new String(kept.rows.get(0).cells()[0], UTF_8);
    Matcher estimate = ESTIMATE.matcher(answer);
    return Long.parseLong(estimate.find() ? estimate.group(1) : answer);
  }

  private void run(Plan statement, Consumer<Query> how) {
    Attempt attempt =
        Attempt.call(
            query.resource(),
            caller,
            !(query.origin() instanceof Origin.Call call) || call.readOnly());
    try {
      Query own = runner.query(statement, query.operands(), attempt);
      how.accept(source == null ? own : over(source, own));
    } catch (DataAccessException e) {
      throw source != null && source.guarded()
          ? CallerSql.withoutValues(e)
          : runner.explain(e, attempt, source == null ? statement.sql() : null, query.operands());
    }
  }

  /** A handler's query stands in the place of the table. */
  private static Query over(OwnQuery table, Query own) {
    return new Query(
        "with "
            + Names.quote(ApiResource.RESULT)
            + " as not materialized ("
            + table.text()
            + ") "
            + own.text(),
        table.binder(),
        own.values(),
        table.role(),
        null,
        false);
  }

  private String advice() {
    return new SlowList(query, caller.audience(), runner.model().catalog()).advice();
  }

  static void requireWithinRowLimit(Plan plan, byte[][] cells, QueryLimits limits) {
    if (plan.number(Plan.Mark.ROW_COUNT, cells) > limits.responseRows()) {
      throw new InvalidQuery(
          "query.include",
          "too_many",
          "makes more rows than the limit of "
              + limits.responseRows()
              + " (MAX_RESPONSE_ROWS). Lower the limit parameter, or include less.");
    }
  }

  private static boolean seesAll(Filter filter, Audience audience) {
    return Filter.find(Filter.Related.class, filter)
        .flatMap(related -> related.relation().links().stream())
        .allMatch(link -> seesAll(link.to(), audience));
  }

  private static boolean seesAll(ApiResource resource, Audience audience) {
    ResourceAccess access = resource.access();
    return access.databaseGrants().roleOf(audience) == null
        && !access.isUnderPolicies(audience)
        && access.permit(Operation.READ, audience).all();
  }
}
