package dev.trestle.internal.app.start;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.ConnectionSource;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

/** The rows and sequences of a throw-away database as they were after the start. */
public final class Snapshot implements AutoCloseable {
  private final Connection keeper;
  private final List<Runnable> resets;

  /** The features' {@code resets} run before the rows are put back, and again after. */
  Snapshot(ConnectionSource database, List<Runnable> resets) {
    this.resets = resets;
    keeper = database.connect();
    run(TextFiles.bundled("/dev/trestle/internal/app/start/snapshot.sql"));
  }

  /** A job of the last test must not write into the next, nor may a cache answer in it. */
  public synchronized void restore(Runnable whenIdle) {
    resets.forEach(Runnable::run);
    whenIdle.run();
    run("select trestle_snapshot.restore()");
    resets.forEach(Runnable::run);
  }

  @Override
  public void close() throws SQLException {
    keeper.close();
  }

  private void run(String sql) {
    try (Statement statement = keeper.createStatement()) {
      statement.execute(sql);
    } catch (SQLException e) {
      throw new IllegalStateException("The test database refused: " + e.getMessage(), e);
    }
  }
}
