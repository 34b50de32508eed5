package dev.trestle.internal.app;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Route;
import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validator;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Queue;
import java.io.IOException;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.sql.Connection;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The small things that an application's own code needs. */
class ConveniencesTest {
  private static final Param<String> SHOP = Param.header("X-Shop", String.class);
  private static final Queue<Integer> FLAKY =
      Queue.of("flaky", Integer.class).backoff(Duration.ofHours(1));
  private static final List<String> STATEMENTS = new CopyOnWriteArrayList<>();
  private static final AtomicInteger TRIES = new AtomicInteger();

  @Retention(RetentionPolicy.RUNTIME)
  @Target(ElementType.FIELD)
  @interface Nullable {}

  record Order(int count, @Nullable String note) {}

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          "create table t (n int)",
          "workers: {count: {sql: select count(*) from t}, bad: {sql: select 1 / 0}}",
          app -> {
            Route.Handler failing =
                call -> {
                  call.sql().execute("insert into t values (1)");
                  throw new IOException("checked");
                };
            app.post("/whole").transactional().handle(failing);
            app.post("/half").handle(failing);
            app.onError(IOException.class, e -> Problem.conflict("Mapped."));
            app.group(
                "/v2", v2 -> v2.params(SHOP).get("/shop").handle(call -> List.of(call.get(SHOP))));
            app.post("/orders")
                .body(Validator.of(Order.class).field("count", Rules.email()))
                .handle((call, order) -> order.count);
            app.jooq(
                jooq ->
                    jooq.set(org.jooq.ExecuteListener.onRenderEnd(run -> STATEMENTS.add(run.sql())))
                        .settings()
                        .setRenderSchema(false));
            app.consume(
                FLAKY, (needed, job) -> assertThat(TRIES.incrementAndGet()).isEqualTo(needed));
          });

  @Test
  void aRouteIsATransactionOnlyIfItAsks() {
    api.client().post("/whole", null).expect(409);
    assertThat(api.sql().fetch("table t")).isEmpty();
    api.client().post("/half", null).expect(409);
    assertThat(api.sql().fetch("table t")).hasSize(1);
  }

  @Test
  void aGroupHasParameters() {
    assertThat(faults(api.client().get("/v2/shop"))).containsExactly("headers.X-Shop required");
    assertThat(api.client().header("X-Shop", "a").get("/v2/shop").text()).isEqualTo("[\"a\"]");
  }

  @Test
  void aWorkerIsRunAndAwaited() {
    Jobs jobs = api.service(Jobs.class);
    Duration patience = Duration.ofMinutes(1);
    assertThat(jobs.runAndWait("count", patience)).isEqualTo(json("{'rows':[{'count':0}]}"));
    assertThatThrownBy(() -> jobs.runAndWait("bad", patience))
        .hasMessageContaining("division by zero");
    assertThatThrownBy(() -> api.transaction(() -> jobs.runAndWait("count", patience)))
        .hasMessageContaining("outside the transaction");
  }

  @Test
  void jooqTakesSettingsAndListenersAndOtherLibrariesAreServed() throws Exception {
    api.sql().fetch("select 41");
    assertThat(STATEMENTS).contains("select 41");
    assertThat(api.sql().settings().isRenderSchema()).isFalse();
    api.admin().get("/admin/workers").expect(200);
    try (Connection connection = api.service(javax.sql.DataSource.class).getConnection();
        Connection own = java.sql.DriverManager.getConnection(api.jdbcUrl())) {
      assertThat(connection.getCatalog()).isEqualTo(own.getCatalog());
    }
    assertThat(api.service(ObjectMapper.class).writeValueAsString(LocalDate.EPOCH))
        .isEqualTo("\"1970-01-01\"");
  }

  @Test
  void aRuleThatCannotApplyIsWarnedOfAndAnyNullableCounts() {
    assertThat(api.service(LiveApi.class).current().review().warnings())
        .singleElement()
        .asString()
        .contains("POST /orders", "email", "count");
    api.client().post("/orders", Map.of("count", 1)).expect(200);
  }

  @Test
  void aQueueEmptiesThoughTheClockStandsStill() {
    api.clock().set(Instant.now());
    api.service(Jobs.class).enqueue(FLAKY, 3, Delivery.NOW);
    api.awaitEmpty(FLAKY);
    assertThat(TRIES).hasValue(3);
  }
}
