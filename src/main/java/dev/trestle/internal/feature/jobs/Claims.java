package dev.trestle.internal.feature.jobs;

import com.github.kagkarlsson.scheduler.jdbc.JdbcTaskRepositoryContext;
import com.github.kagkarlsson.scheduler.jdbc.PostgreSqlJdbcCustomization;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.UUID;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Replaces db-scheduler's poll. It takes only the names that this node runs, so others wait for a
 * node that knows them; it keeps concurrency limits; and it writes the history in the same
 * statement.
 */
final class Claims extends PostgreSqlJdbcCustomization {
  private static final String CLAIM =
      TextFiles.bundled("/dev/trestle/internal/feature/jobs/claim.sql");

  final String node = UUID.randomUUID().toString();
  private final List<String> unlimited;
  private final List<TaskSpec> limited;
  private final Database database;
  private final Clock clock;
  private volatile boolean stopped;

  Claims(Collection<TaskSpec> tasks, Database database, Clock clock) {
    super(false, false);
    limited =
        tasks.stream().filter(task -> task.options.concurrency() < Integer.MAX_VALUE).toList();
    unlimited = tasks.stream().filter(task -> !limited.contains(task)).map(TaskSpec::name).toList();
    this.database = database;
    this.clock = clock;
  }

  @Override
  public List<Execution> lockAndFetchSingleStatement(
      JdbcTaskRepositoryContext context, Instant realNow, int room, boolean byPriority) {
    return stopped
        ? List.of()
        : database.asJob(Duration.ofSeconds(30), () -> claimAll(room, realNow));
  }

  void stop() {
    stopped = true;
  }

  boolean isStopped() {
    return stopped;
  }

  private List<Execution> claimAll(int room, Instant now) {
    List<Execution> taken = new ArrayList<>();
    for (TaskSpec task : limited) {
      IntSupplier most = () -> Math.min(room - taken.size(), freeSlots(task));
      taken.addAll(database.atomically(() -> claim(List.of(task.name()), most.getAsInt(), now)));
    }
    taken.addAll(claim(unlimited, room - taken.size(), now));
    return taken;
  }

  private Execution execution(ResultSet row, Instant now) throws SQLException {
    Claim claim =
        new Claim(
            row.getString(1),
            row.getString(2),
            row.getLong(3),
            row.getInt(4),
            row.getLong(5),
            row.getInt(6),
            row.getString(7));
    TaskInstance<Claim> task = new TaskInstance<>(claim.name(), claim.instance(), claim);
    return new Execution(now, task, true, node, null, null, claim.failures(), now, claim.version());
  }

  /** The lock makes nodes count one after another. */
  private int freeSlots(TaskSpec task) {
    database.query(
        "select pg_advisory_xact_lock(hashtextextended('trestle queue ' || ?, 0))",
        List.of(task.name()),
        ResultSet::next);
    return task.options.concurrency()
        - database.query(
            "select count(*) from trestle.scheduled_tasks where picked and task_name = ?",
            List.of(task.name()),
            row -> row.next() ? row.getInt(1) : 0);
  }

  /** Due times follow the application's clock, and heartbeats the real one. */
  private List<Execution> claim(List<String> names, int most, Instant realNow) {
    if (names.isEmpty() || most <= 0) {
      return List.of();
    }
    String now = clock.instant().toString();
    return database.query(
        CLAIM.formatted(most),
        List.of(Literals.arrayOf(names, ','), now, node, realNow.toString(), now),
        rows -> {
          List<Execution> taken = new ArrayList<>();
          while (rows.next()) {
            taken.add(execution(rows, realNow));
          }
          return taken;
        });
  }

  /**
   * A run that this node has taken.
   *
   * @param failures failed tries since it was added or retried by hand, deaths of nodes included
   */
  record Claim(
      String name,
      String instance,
      long version,
      int failures,
      long runId,
      int attempt,
      @Nullable String payload) {
    /** What finds its row, unless another node has taken it over. */
    Stream<@Nullable String> key() {
      return Stream.of(name, instance, Long.toString(version), Long.toString(runId));
    }
  }
}
