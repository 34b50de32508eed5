package dev.trestle.internal.feature.operations;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import io.micrometer.core.instrument.MeterRegistry;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MetricsTest {
  private static final String TOKEN = "a-token-for-the-scraper-0123456789";

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              "create table t (id int primary key); create table closed (id int)",
              "{resources: {t: {access: public, cache: 1m}, closed: {access: admin}}, workers: {tick: {sql: select 1}}}",
              app ->
                  app.get("/count")
                      .handle(
                          call -> {
                            call.service(MeterRegistry.class).counter("shop.visits").increment();
                            return null;
                          }))
          .setting("METRICS_TOKEN", TOKEN);

  @Test
  void isForAdminsAndForATokenThatOpensNothingElse() {
    api.client().get("/metrics").expect(401);
    Jwts.as(api, "1", "metrics").get("/metrics").expect(403);
    api.admin().get("/metrics").expect(200);
    api.client().bearer(TOKEN).get("/metrics").expect(200);
    api.client().bearer(TOKEN).get("/api/closed").expect(401);
  }

  @Test
  void countsByTemplateSoThatNoRequestMakesALabel() {
    for (int id = 701; id <= 703; id++) {
      api.client().get("/api/t/" + id).expect(404);
      api.client().get("/stray" + id).expect(404);
    }
    api.client().get("/api/t").expect(200);
    api.client().get("/api/t").expect(200);
    api.client().get("/count");
    api.admin().post("/admin/workers/tick/run?wait=true", "").expect(200);
    await()
        .untilAsserted(
            () ->
                assertThat(api.admin().get("/metrics").text())
                    .contains(
                        "http_server_requests_seconds_count{method=\"GET\",route=\"/api/t/{id}\",status=\"404\"} 3",
                        "http_server_requests_seconds_bucket{method=\"none\",route=\"none\",status=\"404\",le=\"+Inf\"} 3",
                        "trestle_cache_requests_total{result=\"hit\"} 1",
                        "trestle_job_attempts_seconds_count{name=\"tick\",outcome=\"succeeded\"} 1",
                        "trestle_pool_idle{pool=\"requests\"}",
                        "jvm_memory_used_bytes",
                        "shop_visits_total 1")
                    .doesNotContain("stray", "/701"));
  }
}
