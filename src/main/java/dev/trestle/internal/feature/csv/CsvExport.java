package dev.trestle.internal.feature.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.read.PageRead;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.ArrayCodec;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.LongConsumer;

/**
 * Streams a list's rows from the driver's bytes. A to-one include becomes columns such as {@code
 * author.name}.
 */
public final class CsvExport implements Reply.Body {
  private static final int ROWS_PER_REPORT = 1_000;
  private static final byte[] FOREIGN_NULL = RowSource.FOREIGN_NULL.getBytes(UTF_8);

  private final ListQuery query;
  private final LongConsumer progress;
  private final PageRead stream;
  private final Map<String, RowLayout.Value> columns = new LinkedHashMap<>();

  private final byte[] firstHeading;
  private long rows;

  /** Checks the query now, and reads when the body is written. */
  public CsvExport(ResourceReader source, ListQuery query, LongConsumer progress) {
    this.query = query;
    this.progress = progress;
    stream = source.stream(query);
    addColumns("", query.selection(), stream.plan().layout());
    firstHeading = columns.keySet().stream().findFirst().orElse("").getBytes(UTF_8);
  }

  @Override
  public void writeTo(OutputStream out) throws IOException {
    JsonOutput buffer = new JsonOutput(out);
    buffer.raw(header(columns.keySet()));
    RowLayout.Value[] values = columns.values().toArray(RowLayout.Value[]::new);
    stream.forEach(
        cells -> {
          if (rows < query.page().limit()) {
            Allowance.during(() -> row(values, cells, buffer));
          }
        });
    buffer.writeTo(out);
    progress.accept(rows);
  }

  /** The first line of an export of these columns. */
  static byte[] header(Collection<String> names) {
    JsonOutput line = new JsonOutput(256);
    names.forEach(name -> cell(name.getBytes(UTF_8), false, line).raw(','));
    line.close('\r').raw('\n');
    byte[] bytes = line.toBytes(0, line.size());
    line.discard();
    return bytes;
  }

  private static byte[] plain(ApiField field, byte[] stored) {
    PgType item = field.type().element();
    return item != null && field.codec() instanceof ArrayCodec array
        ? ArrayCell.write(array, item, stored)
        : field.codec().plain(stored);
  }

  private void addColumns(String prefix, Selection selection, RowLayout layout) {
    Iterator<Selection.Include> includes = selection.includes().iterator();
    for (RowLayout.Member member : layout.members()) {
      if (member instanceof RowLayout.Value value) {
        columns.put(prefix + value.field().name(), value);
      } else if (member instanceof RowLayout.One one) {
        Selection.Include include = includes.next();
        addColumns(prefix + include.name() + ".", include.selection(), one.layout());
      } else {
        throw new InvalidQuery(
            "query.include",
            "not_allowed",
            "cannot be a to-many relation in CSV. Export the child table instead.");
      }
    }
  }

  private void row(RowLayout.Value[] values, byte[][] cells, JsonOutput buffer) {
    for (RowLayout.Value value : values) {
      if (cells[value.cell()] != null && value.isShown(cells)) {
        byte[] text = plain(value.field(), cells[value.cell()]);
        // A quoted cell is data, where a bare one could be taken for a heading, for null or for the
        // label of totals.
        cell(
            text,
            (value.cell() == values[0].cell() && Arrays.equals(text, firstHeading))
                || Arrays.equals(text, FOREIGN_NULL)
                || NonDataRows.isLabelOfTotals(text),
            buffer);
      }
      buffer.raw(',');
    }
    buffer.close('\r').raw('\n');
    if (++rows % ROWS_PER_REPORT == 0) {
      progress.accept(rows);
    }
  }

  /**
   * Semicolons and tabs are quoted too, since a spreadsheet may split at them, and a formula could
   * follow.
   */
  private static JsonOutput cell(byte[] text, boolean misleading, JsonOutput buffer) {
    boolean formula = Formulas.needsEscape(text);
    boolean quoted =
        misleading || formula || text.length == 0 || text[0] == ' ' || text[text.length - 1] == ' ';
    for (int i = 0; !quoted && i < text.length; i++) {
      byte b = text[i];
      quoted = b <= ';' && (b == ',' || b == '"' || b == ';' || (b >= 0 && b < ' '));
    }
    if (!quoted) {
      return buffer.raw(text);
    }
    buffer.raw(formula ? "\"'" : "\"");
    int from = 0;
    for (int i = 0; i < text.length; i++) {
      if (text[i] == '"') {
        buffer.raw(text, from, i + 1);
        from = i;
      }
    }
    return buffer.raw(text, from, text.length).raw('"');
  }
}
