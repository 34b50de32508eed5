package dev.trestle.support;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.http.Access;
import dev.trestle.service.Services;

/**
 * A route and a worker that wait for the table "gate" to have a row, and two services that tell
 * when they close.
 */
public final class WaitingModule implements Module {
  private static final String WAIT =
      "do $$ begin while not exists (select from gate) loop perform pg_sleep(0.02); end loop; end $$";

  record First(Services services) implements AutoCloseable {
    @Override
    public void close() {
      System.out.println("first closed with " + services.sql().fetchValue("select 'its database'"));
    }
  }

  record Second(First first) implements AutoCloseable {
    @Override
    public void close() {
      System.out.println("second closed");
    }
  }

  @Override
  public void configure(Trestle.Builder app) {
    app.provide(Second.class, services -> new Second(services.service(First.class)));
    app.provide(First.class, First::new);
    app.get("/wait").access(Access.PUBLIC).handle(call -> call.sql().execute(WAIT));
    app.worker(
        "wait",
        job -> {
          job.sql().execute(WAIT);
          System.out.println("job ended");
        });
  }
}
