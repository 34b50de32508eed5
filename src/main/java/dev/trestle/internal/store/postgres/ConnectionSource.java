package dev.trestle.internal.store.postgres;

import java.sql.Connection;

/** Where a connection comes from for work outside requests, such as reading the catalog. */
public interface ConnectionSource {
  /** It commits each statement. Close it when the work is done. */
  Connection connect();

  OwnSql ownSql();
}
