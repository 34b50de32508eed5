package dev.trestle.internal.feature.changes;

import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.StartupException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Adds and removes triggers until they are those that the nodes need. Each node states its needs in
 * the database again and again, so a trigger stays for as long as any node, of whatever version,
 * needs it.
 */
final class LogTriggers {
  private static final Logger LOG = LoggerFactory.getLogger(LogTriggers.class);
  private static final String SURVEY = ChangeLog.sql("survey");
  private static final String INSTALLED = ChangeLog.sql("installed");
  private static final String ADD_NEED =
      "insert into trestle.change_needs values (?, ?, ?, ?, now() + ?::interval)";

  /** The columns of a table, for its streams or for one webhook. */
  record Need(TableName table, Set<String> columns, @Nullable String webhook) {}

  /**
   * The statements for one function.
   *
   * @param table empty where it is only removed
   * @param gap whether rows may have changed with no entry in the log
   * @param truncated whether rows have left the table along with a partition or a child table
   * @param added the partitions and child tables that are new
   */
  private record Repair(
      String table, List<String> statements, boolean gap, boolean truncated, Set<String> added) {}

  private final ChangeLog log;
  private final Database database;
  private final String node = UUID.randomUUID().toString();
  private final Set<String> delayed = new HashSet<>();

  LogTriggers(ChangeLog log) {
    this.log = log;
    database = log.database();
  }

  /** Stops the start unless each table exists, and this role may put a trigger on it. */
  static void requireRights(Database database, List<Need> own) {
    for (Need need : own) {
      database.query(
          "select has_table_privilege(c.oid, 'trigger'), quote_ident(current_user) from pg_class c"
              + " join pg_namespace n on n.oid = relnamespace where nspname = ? and relname = ? and relkind in ('r', 'p')",
          List.of(need.table().schema(), need.table().name()),
          row -> {
            if (!row.next()) {
              throw new StartupException(
                  "The changes of "
                      + need.table()
                      + " cannot be logged, because there is no such table. Mend dependsOn in db/api.yaml.");
            }
            if (!row.getBoolean(1)) {
              throw new StartupException(
                  "The changes of "
                      + need.table()
                      + " cannot be logged for live or a webhook, because Trestle's database role"
                      + " may not make triggers on it. Allow it with: grant trigger on "
                      + need.table().sql()
                      + " to "
                      + row.getString(2));
            }
            return true;
          });
    }
  }

  /**
   * Each table has a transaction of its own, so that no lock is held while another is waited for.
   */
  void reconcile(List<Need> own) {
    Map<String, Repair> repairs =
        locked(
            () -> {
              renew(own);
              return repairs();
            });
    repairs.forEach(
        (function, planned) -> {
          try {
            locked(() -> Optional.ofNullable(repairs().get(function)).map(this::apply));
            delayed.remove(function);
          } catch (DataAccessException e) {
            if (delayed.add(function)) {
              LOG.warn(
                  "The trigger for the changes of {} could not be changed, and will be tried again: {}",
                  planned.table.isEmpty() ? "a table" : planned.table,
                  e.getMessage());
            }
          }
        });
  }

  /**
   * The triggers stay until a node that is running finds them unneeded, so a restart misses
   * nothing.
   */
  void withdraw() {
    database.update(
        "delete from trestle.change_needs where node = ? and webhook is null", List.of(node));
  }

  boolean areAllGone() {
    return installed().isEmpty();
  }

  /**
   * Call it under the lock of the triggers. A stream can be reset, but a webhook would lose
   * changes, so its need lasts longer.
   */
  private void renew(List<Need> needs) {
    database.update(
        "delete from trestle.change_needs where node = ? or expires_at < now()", List.of(node));
    for (Need need : needs) {
      database.update(
          ADD_NEED,
          Arrays.asList(
              node,
              need.table.sql(),
              Literals.arrayOf(need.columns, ','),
              need.webhook,
              need.webhook == null ? "1 minute" : "1 hour"));
      if (need.webhook != null) {
        database.update(
            "insert into trestle.webhook_positions select ?, max(position) from trestle.changes on conflict do nothing",
            List.of(need.webhook));
      }
    }
    database.update(
        "delete from trestle.webhook_positions p where not exists (select from trestle.change_needs n where n.webhook = p.webhook)",
        List.of());
  }

  private <T> T locked(Supplier<T> work) {
    return database.atomically(
        () -> {
          database.query(
              "select pg_advisory_xact_lock(hashtextextended('trestle triggers', 0))",
              List.of(),
              ResultSet::next);
          return work.get();
        });
  }

  /** While it waits for the table, every write waits behind it. So it soon gives up. */
  private boolean apply(Repair repair) {
    database.use(
        connection -> {
          try (Statement statement = connection.createStatement()) {
            statement.setEscapeProcessing(false);
            return statement.execute(
                "set local lock_timeout = '300ms'; "
                    + database.ownSql().apply(String.join("; ", repair.statements)));
          }
        });
    if (repair.truncated) {
      log.addTruncation(repair.table);
    } else if (repair.gap) {
      log.addUnlisted(repair.table);
    }
    log.addAttachment(repair.table, repair.added);
    return true;
  }

  private Map<String, Repair> repairs() {
    Map<String, LogTrigger> installed = installed();
    Map<String, Repair> repairs = new LinkedHashMap<>();
    wanted()
        .forEach(
            (table, trigger) -> {
              Optional<LogTrigger> old = Optional.ofNullable(installed.remove(trigger.name()));
              if (!old.equals(Optional.of(trigger))) {
                repairs.put(
                    trigger.name(),
                    new Repair(
                        table,
                        trigger.replacing(old),
                        old.filter(trigger::continues).isEmpty(),
                        old.filter(trigger::lacksTablesOf).isPresent(),
                        old.map(trigger::tablesBeyond).orElse(Set.of())));
              }
            });
    installed.forEach(
        (name, unneeded) ->
            repairs.put(name, new Repair("", List.of(unneeded.removal()), false, false, Set.of())));
    return repairs;
  }

  private Map<String, LogTrigger> wanted() {
    return database.query(
        SURVEY,
        List.of(),
        rows -> {
          Map<String, LogTrigger> wanted = new TreeMap<>();
          while (rows.next()) {
            List<String> names = texts(rows, 3);
            List<String> expressions = texts(rows, 6);
            wanted.put(
                rows.getString(1),
                LogTrigger.of(
                    database.ownSql(),
                    rows.getString(1),
                    rows.getString(7),
                    IntStream.range(0, names.size())
                        .mapToObj(i -> new LogTrigger.Value(names.get(i), expressions.get(i)))
                        .toList(),
                    texts(rows, 2),
                    Set.copyOf(texts(rows, 4)),
                    Set.copyOf(texts(rows, 5))));
          }
          return wanted;
        });
  }

  private Map<String, LogTrigger> installed() {
    return database.query(
        INSTALLED,
        List.of(),
        rows -> {
          Map<String, LogTrigger> installed = new HashMap<>();
          while (rows.next()) {
            installed.put(
                rows.getString(1),
                new LogTrigger(
                    rows.getString(1),
                    rows.getString(2),
                    Set.copyOf(texts(rows, 3)),
                    Set.copyOf(texts(rows, 4))));
          }
          return installed;
        });
  }

  private static List<String> texts(ResultSet row, int column) throws SQLException {
    return List.of((String[]) row.getArray(column).getArray());
  }
}
