package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A table's policies for reading, as one role meets them.
 *
 * @param condition SQL that knows the row by the bare name of its table
 * @param columns those of the row that it may read
 * @param tables those that it names, also through views and their own policies, but not inside a
 *     function
 * @param sources the bodies of the functions that it calls itself
 * @param role the name of that role, as SQL writes it
 * @param closedSchema one in which it names something, though the role may name nothing there
 */
public record ReadPolicy(
    String condition,
    List<String> columns,
    List<TableName> tables,
    String sources,
    String role,
    @Nullable String closedSchema) {

  /** As far as the SQL tells. */
  public boolean reads(TableName table) {
    return isRead(table, condition + " " + sources);
  }

  /** As far as the bodies of the functions that it calls tell. */
  public boolean readsInFunction(TableName table) {
    return isRead(table, sources);
  }

  private static boolean isRead(TableName table, String sql) {
    return Pattern.compile(
            "(?i)\\b(from|join)[\\s(]+(only\\s+)?(\"?"
                + Pattern.quote(table.schema())
                + "\"?\\.)?\"?"
                + Pattern.quote(table.name())
                + "\"?(?![\\w.(])")
        .matcher(sql)
        .find();
  }

  /** Whether it hands the row as a whole to a function. */
  public boolean takesWholeRow(TableName table) {
    return condition.contains(table.name() + ".*")
        || condition.contains(Names.quote(table.name()) + ".*");
  }
}
