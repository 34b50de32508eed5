package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A table's policies for reading, as one role meets them.
 *
 * @param condition SQL that knows the row by the bare name of its table
 * @param columns those of the row that it may read
 * @param tables those that it names, also through views and their own policies, but not inside a
 *     function
 * @param code the condition, with the functions that it calls
 * @param role the name of that role, as SQL writes it
 * @param closedSchema one in which it names something, though the role may name nothing there
 */
public record ReadPolicy(
    String condition,
    List<String> columns,
    List<TableName> tables,
    Code code,
    String role,
    @Nullable String closedSchema) {

  /**
   * Whether it can be asked about a row that is gone: not if it reads the table, or hands a
   * function the whole row.
   */
  public boolean judgesOldRows(TableName table) {
    return closedSchema == null
        && !code.mayRead(table)
        && !condition.contains(table.name() + ".*")
        && !condition.contains(Names.quote(table.name()) + ".*");
  }
}
