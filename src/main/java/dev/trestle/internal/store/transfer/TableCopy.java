package dev.trestle.internal.store.transfer;

import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.postgres.PlainSql;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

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
    return new TableCopy(
        table, columns, rows -> Transfer.read(source, table, columns, rows), line -> line);
  }
}
