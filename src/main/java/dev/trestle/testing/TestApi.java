package dev.trestle.testing;

import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.jobs.NodeJobs;
import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import dev.trestle.service.Services;
import dev.trestle.worker.Queue;
import java.net.URI;
import java.util.List;
import org.jooq.impl.DSL;

/**
 * What a test can do with its server. It has the application's services, and {@code sql()} for its
 * database.
 */
public interface TestApi extends Services {
  /** Where the server listens. */
  URI url();

  /**
   * A client with no token. The server is in open mode, unless {@code APP_ENV} is set to {@code
   * production}.
   */
  default TestClient client() {
    return TestClient.of(url());
  }

  /** A client with the admin token. */
  default TestClient admin() {
    return client().bearer(config().get(ServerSettings.ADMIN_TOKEN).orElseThrow().reveal());
  }

  /** The application's clock, which can be set. */
  @Override
  TestClock clock();

  /**
   * Puts every table and sequence back as it was after the start, and lets the clock run again.
   *
   * @throws IllegalStateException if the test set {@code DATABASE_URL} itself
   */
  void reset();

  /**
   * Fires the schedules that are due by {@link #clock()}, and waits until no job is due or running.
   */
  default void runDueJobs() {
    service(NodeJobs.class)
        .runner()
        .ifMade()
        .ifPresent(runner -> Waiting.until(() -> !runner.isBusy(), "Jobs are still running"));
  }

  /** Waits until a queue holds no job, be it running, delayed or waiting for a retry. */
  default void awaitEmpty(Queue<?> queue) {
    Waiting.until(
        () ->
            !sql()
                .fetchExists(
                    dev.trestle.internal.store.tables.Tables.SCHEDULED_TASKS,
                    DSL.field("task_name").eq(queue.name())),
        queue.name() + " still holds jobs");
  }

  /**
   * The mail that was sent since the last reset, unless the test chose a mail server or replaced
   * the {@link Mailer}.
   */
  default List<Mail> sentMail() {
    return List.copyOf(service(MailRecorder.class).mails);
  }
}
