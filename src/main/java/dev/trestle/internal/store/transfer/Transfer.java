package dev.trestle.internal.store.transfer;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyOut;
import org.postgresql.copy.PGCopyOutputStream;

/**
 * Replaces the rows of tables, in the caller's transaction, as their owner. No trigger fires, and
 * foreign keys are checked at the end, so the order does not matter. Each table is read back and
 * compared with what was sent.
 */
public final class Transfer {
  /** Both sides then print a value alike, and take as long as they need. */
  public static final String SESSION =
      "set local timezone = 'UTC'; set local datestyle = iso; set local intervalstyle = postgres; set local extra_float_digits = 1;"
          + " set local bytea_output = hex; set local lc_monetary = 'C'; set local xmloption = content; set local array_nulls = on;"
          + " set local statement_timeout = 0";

  /** Older servers lack some of these. It takes whether they hold only for the transaction. */
  public static final String WITHOUT_TIME_LIMITS =
      "select set_config(name, '0', ?::boolean) from pg_settings where name in ('transaction_timeout', 'idle_in_transaction_session_timeout', 'idle_session_timeout', 'statement_timeout')";

  private final PlainSql target;
  private final LongConsumer progress;
  private long sent;

  public Transfer(PlainSql target, LongConsumer progress) {
    this.target = target;
    this.progress = progress;
  }

  /**
   * Returns the rows of each table. {@code beforeChecks} runs when all are there, and nothing yet
   * guards them.
   */
  public Map<TableName, Long> run(List<TableCopy> copies, Runnable beforeChecks) {
    List<String> tables = copies.stream().map(copy -> copy.table().sql()).toList();
    target.execute(SESSION);
    target.rows(WITHOUT_TIME_LIMITS, "true");
    List<PlainSql.Row> obstacles =
        target.rows(
            TextFiles.bundled("/dev/trestle/internal/store/transfer/obstacles.sql"),
            Literals.arrayOf(tables, ','));
    obstacles.forEach(obstacle -> target.execute(obstacle.text(0)));
    Map<TableName, Long> counts = new LinkedHashMap<>();
    for (TableCopy copy : copies) {
      try {
        counts.put(copy.table(), fill(copy));
      } catch (StartupException e) {
        throw new StartupException(copy.table() + ": " + e.getMessage(), e);
      }
    }
    tables.forEach(table -> target.execute("analyze " + table));
    beforeChecks.run();
    target.execute("set constraints all immediate");
    // Policies come back last, so that none hides a row from the check of a foreign key.
    obstacles.forEach(obstacle -> target.execute(obstacle.text(1)));
    return counts;
  }

  private long fill(TableCopy copy) {
    target.execute("truncate only " + copy.table().sql());
    RowSum written = write(copy);
    RowSum found = new RowSum();
    read(target, copy.table(), copy.columns(), line -> found.add(copy.canonical().apply(line)));
    if (!found.matches(written)) {
      throw new StartupException(
          written.rows()
              + " rows were sent and "
              + found.rows()
              + " read back, but they are not equal. A column of the new table must have another type, or be computed in another way.");
    }
    return found.rows();
  }

  private RowSum write(TableCopy copy) {
    List<String> generated =
        target.texts(
            "select attname from pg_attribute where attrelid = ?::regclass and attgenerated <> ''",
            copy.table().sql());
    List<String> stored =
        copy.columns().stream().filter(column -> !generated.contains(column)).toList();
    boolean all = stored.size() == copy.columns().size();
    RowSum sum = new RowSum();
    try {
      PGCopyOutputStream out =
          new PGCopyOutputStream(
              target.connection().unwrap(PGConnection.class),
              "copy "
                  + copy.table().sql()
                  + (stored.isEmpty() ? "" : " (" + list(stored) + ")")
                  + " from stdin");
      try {
        copy.lines()
            .accept(
                line -> {
                  sum.add(copy.canonical().apply(line));
                  send(all ? line : without(generated, copy.columns(), line), out);
                });
        out.endCopy();
      } catch (RuntimeException e) {
        cancel(out, e);
        throw e;
      }
    } catch (SQLException e) {
      throw PlainSql.failure(e);
    }
    progress.accept(sent);
    return sum;
  }

  private void send(byte[] line, OutputStream out) {
    try {
      out.write(line);
    } catch (IOException e) {
      throw e.getCause() instanceof SQLException refusal
          ? PlainSql.failure(refusal)
          : new UncheckedIOException(e);
    }
    if (++sent % 1_000 == 0) {
      progress.accept(sent);
    }
  }

  /** Until then, the connection takes no other statement, not even a rollback. */
  private static void cancel(PGCopyOutputStream out, RuntimeException reason) {
    try {
      if (out.isActive()) {
        out.cancelCopy();
      }
    } catch (SQLException e) {
      reason.addSuppressed(e);
    }
  }

  private static byte[] without(List<String> left, List<String> columns, byte[] line) {
    List<@Nullable String> cells = CopyText.cells(line);
    for (int i = columns.size() - 1; i >= 0; i--) {
      if (left.contains(columns.get(i))) {
        cells.remove(i);
      }
    }
    return CopyText.line(cells);
  }

  public static void read(
      PlainSql database, TableName table, List<String> columns, Consumer<byte[]> rows) {
    try {
      CopyOut out =
          database
              .connection()
              .unwrap(PGConnection.class)
              .getCopyAPI()
              .copyOut(
                  "copy (select " + list(columns) + " from only " + table.sql() + ") to stdout");
      for (byte[] line = out.readFromCopy(); line != null; line = out.readFromCopy()) {
        rows.accept(line);
      }
    } catch (SQLException e) {
      throw PlainSql.failure(e);
    }
  }

  private static String list(List<String> columns) {
    return columns.stream().map(Names::quote).collect(Collectors.joining(", "));
  }
}
