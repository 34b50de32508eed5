package dev.trestle.bench;

import static dev.trestle.example.db.Tables.TASKS;

import dev.trestle.example.db.tables.records.TasksRecord;
import dev.trestle.internal.base.log.Logs;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.function.Consumer;

/** One thread's inserts through the door to rows, beside plain jOOQ. Both return the stored row. */
public final class RecordsBenchmark {
  private static final int ROWS = 5_000;

  private RecordsBenchmark() {}

  public static void main(String[] arguments) {
    Logs.configure("warn", false);
    Path project =
        Projects.write(
            Projects.temporary(),
            "db/api.yaml",
            "migrations: " + Path.of("db/migrations").toAbsolutePath());
    try (TestServer server = TestServer.builder().setting("BASE_DIR", project.toString()).start()) {
      Consumer<TasksRecord> door = task -> server.systemRows(TASKS).create(task);
      Consumer<TasksRecord> plain =
          task -> server.sql().insertInto(TASKS).set(task).returning().fetchSingle();
      double[] ratios = new double[9];
      for (int round = -4; round < ratios.length; round++) {
        ratios[Math.max(0, round)] = rate(door) / rate(plain);
      }
      Arrays.sort(ratios);
      System.out.printf(
          "%.0f rows a second, %.2f of the rate of plain jOOQ%n",
          rate(door), ratios[ratios.length / 2]);
    }
  }

  private static double rate(Consumer<TasksRecord> insert) {
    long started = System.nanoTime();
    for (int i = 0; i < ROWS; i++) {
      TasksRecord task = new TasksRecord();
      task.setTitle("Task " + i);
      insert.accept(task);
    }
    return ROWS * 1e9 / (System.nanoTime() - started);
  }
}
