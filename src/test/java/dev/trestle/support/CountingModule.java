package dev.trestle.support;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.worker.Queue;
import org.jooq.impl.DSL;

/** Records each job that starts. A job waits while the table {@code hold} has its number. */
public final class CountingModule implements Module {
  public static final Queue<Integer> NUMBERS = Queue.of("numbers", Integer.class);

  @Override
  public void configure(Trestle.Builder app) {
    app.consume(
        NUMBERS,
        (number, job) -> {
          job.sql()
              .execute("insert into started values (?, ?)", number, ProcessHandle.current().pid());
          while (job.sql().fetchExists(DSL.table("hold"), DSL.field("n").eq(number))) {
            job.sql().execute("select pg_sleep(0.02)");
          }
        });
  }
}
