package dev.trestle.testing;

import dev.trestle.config.Secret;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.threads.Waiting;
import dev.trestle.internal.feature.jobs.NodeJobs;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.DatabaseUrl;
import dev.trestle.service.Accounts;
import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import dev.trestle.service.Services;
import dev.trestle.worker.Queue;
import java.net.URI;
import java.sql.ResultSet;
import java.util.List;
import java.util.Optional;

/**
 * What a test can do with its server. It has the application's services, and {@code sql()} for its
 * database.
 */
public interface TestApi extends Services {
  /** Where the server listens. */
  URI url();

  /** The JDBC URL of the server's database, with its password, for a data source of your own. */
  default String jdbcUrl() {
    Secret url = config().get(DatabaseSettings.URL).orElseThrow();
    return DatabaseUrl.parse("DATABASE_URL", url, Optional.empty()).jdbcUrl().reveal();
  }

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

  /**
   * A client that is signed in as the account with this key, in the table that {@code auth:}
   * declares.
   */
  default TestClient as(Object id) {
    return client().bearer(service(Accounts.class).issueTokens(id).accessToken());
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
    service(NodeJobs.class).awaitIdle();
  }

  /**
   * Waits until a queue holds no job, be it running, delayed or waiting for a retry. While the
   * clock stands still, a job that waits for a later time runs at once.
   */
  default void awaitEmpty(Queue<?> queue) {
    Database database = service(Database.class);
    String hurry =
        "update trestle.scheduled_tasks set execution_time = ? where task_name = ? and not picked and execution_time > ?";
    String any = "select from trestle.scheduled_tasks where task_name = ? limit 1";
    Waiting.until(
        () -> {
          String now = clock().instant().toString();
          if (clock().isStopped() && database.update(hurry, List.of(now, queue.name(), now)) > 0) {
            runDueJobs();
          }
          return !database.query(any, List.of(queue.name()), ResultSet::next);
        },
        queue.name() + " still holds jobs");
  }

  /**
   * The mail that was sent since the last reset, unless the test chose a mail server or replaced
   * the {@link Mailer}.
   */
  default List<Mail> sentMail() {
    return List.copyOf(service(TestServer.SentMail.class).mails());
  }
}
