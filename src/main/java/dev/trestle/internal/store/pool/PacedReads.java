package dev.trestle.internal.store.pool;

/**
 * Reads whose rows go on to a client, at its pace. The statement limit then holds for each wait for
 * a row.
 */
public final class PacedReads {
  private final Database database;
  private final Activity activity;
  private final StreamLimit limit;

  PacedReads(Database database, Activity activity, StreamLimit limit) {
    this.database = database;
    this.activity = activity;
    this.limit = limit;
  }

  public void rows(Query query, RowSink sink) {
    limit.inTurn(
        activity,
        () ->
            database.retrying(
                () -> {
                  database.rows(query, sink);
                  return true;
                }));
  }

  /** An ordinary read, until its sink has called {@link #tryStart}. */
  public void rowsOnceStarted(Query query, RowSink sink) {
    try {
      database.rows(query, sink);
    } finally {
      if (activity.streaming) {
        limit.leave(activity);
      }
    }
  }

  /** False if too many are running. */
  public boolean tryStart() {
    return limit.tryEnter(activity);
  }
}
