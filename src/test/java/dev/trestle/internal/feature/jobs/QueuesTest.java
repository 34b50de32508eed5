package dev.trestle.internal.feature.jobs;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.JobFailed;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Queue;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class QueuesTest {
  record Note(String text) {}

  private static final Queue<Note> NOTES =
      Queue.of("notes", Note.class).retries(2).backoff(Duration.ofMinutes(1));
  private static final Queue<Integer> NARROW = Queue.of("narrow", Integer.class).concurrency(2);
  private static final Queue<Integer> SLOW =
      Queue.of("slow", Integer.class).retries(0).timeout(Duration.ofMillis(200));
  private static final Queue<Integer> HOGS = Queue.of("hogs", Integer.class);
  private static final List<String> SEEN = new CopyOnWriteArrayList<>();
  private static final Semaphore GATE = new Semaphore(0);

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              "create table t ()",
              "",
              app ->
                  app.on(
                          JobFailed.class,
                          (failure, services) ->
                              SEEN.add("alert " + failure.attempts() + " " + failure.error()))
                      .consume(
                          NOTES,
                          (note, job) -> {
                            SEEN.add(note.text + job.attempt());
                            if (note.text.equals("bad") && job.attempt() < 4) {
                              throw new IllegalStateException("Not yet");
                            }
                          })
                      .consume(NARROW, (number, job) -> GATE.acquire())
                      .consume(
                          HOGS,
                          (number, job) ->
                              job.transaction(
                                  () -> {
                                    GATE.acquireUninterruptibly();
                                    return true;
                                  }))
                      .consume(SLOW, (number, job) -> job.sql().execute("select pg_sleep(600)")))
          .setting("DATABASE_POOL_SIZE", "2");

  @BeforeEach
  void stopTheClock() {
    SEEN.clear();
    api.clock().advance(Duration.ZERO);
  }

  private static <T> OptionalLong add(Queue<T> queue, T payload, Delivery delivery) {
    return api.service(Jobs.class).enqueue(queue, payload, delivery);
  }

  private static void pass(long seconds) {
    api.clock().advance(Duration.ofSeconds(seconds));
    api.runDueJobs();
  }

  private static int runs(String query) {
    return total(api.admin().get("/admin/runs?" + query));
  }

  @Test
  void aRollbackSendsNothingAndADelayOrAKeyHoldsBack() {
    assertThatThrownBy(
            () ->
                api.transaction(
                    () -> add(NOTES, new Note("lost"), Delivery.NOW).getAsLong() / SEEN.size()))
        .isInstanceOf(ArithmeticException.class);
    Delivery later = Delivery.after(Duration.ofSeconds(10)).key("k");
    assertThat(
            List.of(
                add(NOTES, new Note("a"), later).isPresent(),
                add(NOTES, new Note("b"), later).isPresent()))
        .containsExactly(true, false);
    pass(9);
    assertThat(SEEN).isEmpty();
    pass(1);
    api.awaitEmpty(NOTES);
    assertThat(SEEN).containsExactly("a1");
    assertThat(runs("")).isEqualTo(1);
  }

  @Test
  void retriesBackOffThenFailAlertAndCanBeRetried() {
    long id = add(NOTES, new Note("bad"), Delivery.NOW).getAsLong();
    api.runDueJobs();
    assertThat(
            LongStream.of(47, 26, 95, 50)
                .mapToObj(
                    seconds -> {
                      pass(seconds);
                      return SEEN.size();
                    }))
        .containsExactly(1, 2, 2, 4);
    assertThat(SEEN).endsWith("bad3", "alert 3 Not yet");
    assertThat(
            api.admin()
                .get("/admin/runs?fields=status,trigger,attempts,payload,error")
                .json()
                .at("/data/0"))
        .isEqualTo(
            json(
                "{'status':'failed','trigger':'queue','attempts':3,'payload':{'text':'bad'},'error':'Not yet'}"));
    assertThat(
            api.admin()
                .post("/admin/runs/" + id + "/retry?wait=true", null)
                .expect(200)
                .json()
                .get("status")
                .asText())
        .isEqualTo("succeeded");
    api.admin().post("/admin/runs/" + id + "/retry", null).expect(409);
    api.clock().advance(Duration.ofDays(15));
    api.service(NodeJobs.class).current().orElseThrow().prune();
    api.admin().get("/admin/runs/" + id).expect(404);
  }

  @Test
  void anUnreadablePayloadFailsAloneAndAnUnknownQueueWaits() {
    add(Queue.of("notes", Integer.class), 1, Delivery.NOW);
    add(Queue.of("newer", Integer.class), 1, Delivery.NOW);
    add(NOTES, new Note("fine"), Delivery.NOW);
    api.runDueJobs();
    assertThat(column(api.admin().get("/admin/runs"), "status"))
        .containsExactly("succeeded", "queued", "failed");
  }

  @Test
  void keepsItsConcurrencyLimit() {
    IntStream.range(0, 5).forEach(i -> add(NARROW, i, Delivery.NOW));
    await().until(() -> GATE.getQueueLength() == 2);
    add(NOTES, new Note("passes"), Delivery.NOW);
    api.awaitEmpty(NOTES);
    assertThat(runs("status=running")).isEqualTo(2);
    GATE.release(5);
    api.awaitEmpty(NARROW);
  }

  @Test
  void busyWorkersLeaveRequestsTheirConnections() {
    IntStream.range(0, 8).forEach(i -> add(HOGS, i, Delivery.NOW));
    await().until(() -> GATE.getQueueLength() == 8);
    api.client().get("/api/t").expect(200);
    GATE.release(8);
  }

  @Test
  void aTimeoutCancelsRunningSql() {
    add(SLOW, 1, Delivery.NOW);
    api.runDueJobs();
    assertThat(SEEN).containsExactly("alert 1 It ran longer than its timeout of 200ms");
    assertThat(
            api.sql()
                .fetchValue(
                    "select count(*) from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()"))
        .isEqualTo(0L);
  }
}
