package dev.trestle.internal.feature.changes;

import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What this node needs logged. It says so in the database again and again, so a trigger stays for
 * as long as any node, of whatever version, needs it.
 */
final class LogNeeds {
  private static final String ADD =
      "insert into trestle.change_needs values (?, ?, ?, ?, now() + ?::interval)";

  /** The columns of a table, for its streams or for one webhook. */
  record Need(TableName table, Set<String> columns, @Nullable String webhook) {}

  private final String node = UUID.randomUUID().toString();
  private final Database database;

  LogNeeds(Database database) {
    this.database = database;
  }

  /**
   * Call it under the lock of the triggers. A stream can be reset, but a webhook would lose
   * changes, so its need lasts longer.
   */
  void renew(List<Need> needs) {
    database.update(
        "delete from trestle.change_needs where node = ? or expires_at < now()", List.of(node));
    for (Need need : needs) {
      database.update(
          ADD,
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

  /**
   * The triggers stay until a node that is running finds them unneeded, so a restart misses
   * nothing.
   */
  void withdraw() {
    database.update(
        "delete from trestle.change_needs where node = ? and webhook is null", List.of(node));
  }
}
