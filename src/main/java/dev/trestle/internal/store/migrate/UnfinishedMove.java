package dev.trestle.internal.store.migrate;

import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.PlainSql;

/**
 * Marks a database that a move has begun to fill. The mark lies in the history, which every start
 * reads anyway.
 */
public record UnfinishedMove(PlainSql database) {
  static final String TYPE = "MOVE";

  public boolean isMarked() {
    return database.exists(
            "select from pg_tables where schemaname = 'trestle' and tablename = 'trestle_history'")
        && database.exists("select from " + History.own(OwnSql.DEFAULT) + " where type = ?", TYPE);
  }

  public void mark() {
    unmark();
    database.execute(
        "insert into "
            + History.own(OwnSql.DEFAULT)
            + " (installed_rank, description, type, script, installed_by, execution_time, success)"
            + " values (0, 'unfinished move', '"
            + TYPE
            + "', '', session_user, 0, true)");
  }

  public void unmark() {
    database.execute("delete from " + History.own(OwnSql.DEFAULT) + " where type = '" + TYPE + "'");
  }
}
