package dev.trestle.internal.feature.changes;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.OwnTriggers;
import dev.trestle.internal.store.postgres.OwnSql;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.commons.codec.digest.DigestUtils;

/**
 * The function that logs one table's changes, and the tables that call it.
 *
 * @param byRow those with a trigger for each row
 * @param byStatement those with one for TRUNCATE
 */
record LogTrigger(String name, String source, Set<String> byRow, Set<String> byStatement) {
  private static final String SOURCE = ChangeLog.sql("trigger");

  private static final Pattern TABLE_COUNT = Pattern.compile("\\A.*\\R-- Tables (\\d+)");

  /** A logged column. Only a virtual one has an expression. */
  record Value(String column, String expression) {
    /**
     * Each type's own output. A cast to text or JSON could be anybody's function, and would run
     * with our rights.
     */
    String in(String row) {
      String value =
          expression.isEmpty()
              ? row + "." + Names.quote(column)
              : "(select " + expression + " from (select " + row + ".*) as source)";
      return "case when num_nulls(%1$s) = 0 then concat(%1$s) end".formatted(value);
    }
  }

  /**
   * The {@code stamp} stands for the table's definition. {@code sent} are the columns that webhooks
   * need.
   */
  static LogTrigger of(
      OwnSql own,
      String table,
      String stamp,
      List<Value> columns,
      List<String> sent,
      Set<String> byRow,
      Set<String> byStatement) {
    String source =
        own.apply(SOURCE)
            .formatted(
                Names.literal(Literals.arrayOf(columns.stream().map(Value::column).toList(), ','))
                    + "::text[]",
                values("old", columns),
                values("new", columns),
                Names.literal(table),
                !sent.isEmpty(),
                stamp,
                byStatement.size(),
                Names.literal(Literals.arrayOf(sent, ',')));
    return new LogTrigger(
        "log_" + DigestUtils.sha256Hex(table + own.mark()).substring(0, 16),
        source,
        byRow,
        byStatement);
  }

  /**
   * Whether a client can go on across the step from the other to this. The first line of a source
   * holds the stamp.
   */
  boolean continues(LogTrigger other) {
    return byRow.equals(other.byRow)
        && byStatement.equals(other.byStatement)
        && source.lines().findFirst().equals(other.source.lines().findFirst());
  }

  /**
   * Whether a partition or a child table has been dropped or detached since the other was
   * installed. A dropped table takes its trigger along, so the source keeps their number.
   */
  boolean lacksTablesOf(LogTrigger other) {
    Matcher count = TABLE_COUNT.matcher(other.source);
    int before = count.find() ? Integer.parseInt(count.group(1)) : other.byStatement.size();
    return other.byStatement.stream().filter(byStatement::contains).count() < before;
  }

  Set<String> tablesBeyond(LogTrigger other) {
    return byStatement.stream()
        .filter(table -> !other.byStatement.contains(table))
        .collect(Collectors.toSet());
  }

  /** The statements that turn what is installed into this. */
  List<String> replacing(Optional<LogTrigger> installed) {
    Optional<LogTrigger> kept =
        installed.filter(
            old -> byRow.containsAll(old.byRow) && byStatement.containsAll(old.byStatement));
    List<String> statements = new ArrayList<>();
    installed.filter(old -> kept.isEmpty()).ifPresent(old -> statements.add(old.removal()));
    if (kept.filter(old -> old.source.equals(source)).isEmpty()) {
      statements.add(OwnTriggers.FUNCTION.formatted("trestle." + name, Names.literal(source)));
    }
    byRow.stream()
        .filter(table -> kept.filter(old -> old.byRow.contains(table)).isEmpty())
        .forEach(table -> statements.add(trigger("", "insert or update or delete", table, "row")));
    byStatement.stream()
        .filter(table -> kept.filter(old -> old.byStatement.contains(table)).isEmpty())
        .forEach(table -> statements.add(trigger("_truncate", "truncate", table, "statement")));
    return statements;
  }

  /** Its triggers go with it. Dropping them by name would take the table's owner. */
  String removal() {
    return "drop function trestle." + Names.quote(name) + "() cascade";
  }

  private String trigger(String suffix, String events, String table, String level) {
    return "create or replace trigger trestle_%s%s after %s on %s for each %s execute function trestle.%1$s()"
        .formatted(name, suffix, events, table, level);
  }

  private static String values(String row, List<Value> columns) {
    return columns.stream().map(column -> column.in(row)).collect(Collectors.joining(", "));
  }
}
