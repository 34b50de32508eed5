package dev.trestle.internal.jobs;

import dev.trestle.internal.yaml.Yaml;
import dev.trestle.worker.Job;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** A declared worker. */
public record WorkerSpec(String name, Job.Handler handler) {
  public static void readAll(Yaml workers, Consumer<WorkerSpec> found) {
    workers.forEach(
        (name, worker) -> {
          List<String> sql = new ArrayList<>();
          worker.read(Map.of("sql", value -> sql.add(value.text())));
          if (sql.isEmpty()) {
            throw worker.fault("needs sql.");
          }
          found.accept(new WorkerSpec(name.name(), new SqlWork(sql.get(0))));
        });
  }
}
