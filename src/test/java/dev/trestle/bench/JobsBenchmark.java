package dev.trestle.bench;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.internal.base.log.Logs;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.support.Projects;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Queue;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;

/**
 * Empty jobs beside bare db-scheduler, with the same threads and polling, on one database with
 * fsync on.
 */
public final class JobsBenchmark {
  private static final int JOBS = 20_000;
  private static final Queue<Integer> EMPTY = Queue.of("empty", Integer.class);
  private static final Semaphore DONE = new Semaphore(0);

  private JobsBenchmark() {}

  public static void main(String[] arguments) throws Exception {
    Logs.configure("error", false);
    Map<String, String> settings =
        Map.of("PORT", "0", "BASE_DIR", Projects.of("select 1", "").toString());
    try (Trestle sender =
            Trestle.builder().environment(Environment.of(settings)).start(Trestle.Role.HEADLESS);
        Trestle node =
            Trestle.builder()
                .environment(Environment.of(settings))
                .consume(EMPTY, (number, job) -> DONE.release())
                .start(Trestle.Role.WORKER)) {
      sender
          .sql()
          .execute(
              "create table bare (like trestle.scheduled_tasks including all); alter table bare drop run_id; create index on bare (execution_time)");
      List<Double> ours = new ArrayList<>();
      List<Double> bare = new ArrayList<>();
      for (int round = 0; round < 5; round++) {
        sender.transaction(
            () ->
                IntStream.range(0, JOBS)
                    .mapToObj(n -> sender.service(Jobs.class).enqueue(EMPTY, n, Delivery.NOW))
                    .toList());
        ours.add(rate());
        bare.add(bareRate(node));
      }
      List<Double> delays = new ArrayList<>();
      for (int i = 0; i < 101; i++) {
        sender.sql().execute("select pg_sleep(0.02)");
        sender.service(Jobs.class).enqueue(EMPTY, i, Delivery.NOW);
        long committed = System.nanoTime();
        DONE.acquire();
        delays.add((System.nanoTime() - committed) / 1e6);
      }
      System.out.printf(
          "Trestle %.0f jobs/s, db-scheduler %.0f jobs/s, ratio %.2f; start on an idle node %.1f ms%n",
          median(ours), median(bare), median(ours) / median(bare), median(delays));
    }
  }

  private static double bareRate(Trestle node) throws InterruptedException {
    node.sql()
        .execute(
            "insert into bare (task_name, task_instance, execution_time) select 'empty', g, now() from generate_series(1, ?) g",
            JOBS);
    Scheduler scheduler =
        Scheduler.create(
                node.service(Database.class).jobPool(),
                Tasks.oneTime("empty").execute((instance, context) -> DONE.release()))
            .tableName("bare")
            .threads(node.config().get(DatabaseSettings.JOB_THREADS))
            .pollUsingLockAndFetch(0.5, 1.0)
            .build();
    scheduler.start();
    try {
      return rate();
    } finally {
      scheduler.stop();
    }
  }

  private static double rate() throws InterruptedException {
    DONE.acquire();
    long began = System.nanoTime();
    for (int i = 1; i < JOBS; i++) {
      DONE.acquire();
    }
    return JOBS * 1e9 / (System.nanoTime() - began);
  }

  private static double median(List<Double> values) {
    return values.stream().sorted().toList().get(values.size() / 2);
  }
}
