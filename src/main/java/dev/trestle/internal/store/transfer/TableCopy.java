package dev.trestle.internal.store.transfer;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.postgres.PlainSql;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyOut;

/**
 * One table to fill.
 *
 * @param columns those of each line. One that the target generates is compared, but not written
 * @param lines hands over each row as a line of {@link CopyText}
 * @param canonical gives one spelling to the values that the two sides may print differently
 */
public record TableCopy(
    TableName table,
    List<String> columns,
    Consumer<Consumer<byte[]>> lines,
    UnaryOperator<byte[]> canonical) {
  /** From a table of the same name in another PostgreSQL. */
  public static TableCopy from(PlainSql source, TableName table, List<String> columns) {
    return new TableCopy(table, columns, rows -> read(source, table, columns, rows), line -> line);
  }

  static void read(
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

  static String list(List<String> columns) {
    return columns.stream().map(Names::quote).collect(Collectors.joining(", "));
  }
}
