package dev.trestle.internal.rows.read;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.internal.rows.query.Cursor;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Page;
import dev.trestle.internal.rows.sql.Plan;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes a page as its rows arrive. One row beyond the limit shows that there is a next page. */
final class PageWriter {
  static final byte[] START = "{\"data\":[".getBytes(US_ASCII);

  private final ListQuery query;
  private final Page page;
  private final Plan plan;
  private final Consumer<byte[][]> shown;
  private final List<@Nullable String> last = new ArrayList<>();
  private final Allowance allowance = Allowance.current();
  private int rows;
  private boolean more;
  private long total = -1;

  PageWriter(ListQuery query, Plan plan, Consumer<byte[][]> shown) {
    this.shown = shown;
    this.query = query;
    this.page = query.page();
    this.plan = plan;
  }

  void row(byte[][] cells) {
    if (!plan.holds(Plan.Mark.PRESENT, cells)) {
      total = plan.number(Plan.Mark.TOTAL, cells);
      return;
    }
    if (rows == page.limit()) {
      more = true;
      return;
    }
    if (rows++ == 0) {
      total = plan.number(Plan.Mark.TOTAL, cells);
    }
    shown.accept(cells);
    if (rows == page.limit()) {
      plan.cursor().forEach(cell -> last.add(cells[cell] == null ? null : place(cells[cell])));
    }
  }

  /** A cursor repeats the values that the rows are sorted by, through several copies. */
  private String place(byte[] value) {
    allowance.take(8L * value.length);
    return new String(value, UTF_8);
  }

  boolean isEmpty() {
    return rows == 0;
  }

  boolean knowsTotal() {
    return total >= 0 || reachesEnd();
  }

  /** An estimate is never less than what this page has shown to exist. */
  void total(long found) {
    total = rows == 0 ? found : Math.max(found, page.skip() + rows + (more ? 1 : 0));
  }

  /** Negative if the rows are not counted. */
  long total() {
    return page.count() == Counting.NONE ? -1 : total < 0 ? page.skip() + rows : total;
  }

  void finish(JsonOutput out) {
    long known = total();
    boolean placed = !page.byCursor();
    out.close(']').raw(",\"meta\":{\"total\":");
    number(known, out).raw(",\"skip\":");
    number(placed ? page.skip() : 0, out).raw(",\"limit\":").number(page.limit()).raw(",\"page\":");
    number(placed ? page.skip() / page.limit() + 1 : -1, out).raw(",\"totalPages\":");
    number(known < 0 ? -1 : (known + page.limit() - 1) / page.limit(), out).raw(",\"next\":");
    String next = next();
    (next == null ? out.nothing() : out.string(next)).raw("}}");
  }

  private boolean reachesEnd() {
    return !more && page.after().isEmpty() && (rows > 0 || page.skip() == 0);
  }

  @Nullable String next() {
    return !more
        ? null
        : Cursor.encode(
            query.resource(),
            query.order(),
            query.order().unique()
                ? last
                : Collections.singletonList(Long.toString(page.skip() + rows)));
  }

  private static JsonOutput number(long value, JsonOutput out) {
    return value < 0 ? out.nothing() : out.number(value);
  }
}
