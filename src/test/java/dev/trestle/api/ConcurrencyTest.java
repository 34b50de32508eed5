package dev.trestle.api;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.json.Json;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ConcurrencyTest {
  private static final CyclicBarrier ALL_INSIDE = new CyclicBarrier(60);

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          "create table t (id int primary key, owner_id int, n int); insert into t select g, g % 2, 0 from generate_series(0, 19) g",
          "resources: {t: {owner: owner_id, access: owner}}",
          app -> app.get("/meet").handle(call -> ALL_INSIDE.await(1, TimeUnit.MINUTES)));

  @Test
  void joinedReadsSeeEarlierWritesAndNeverMixRights() {
    concurrently(
        20,
        id -> {
          TestClient owner = Jwts.as(api, Integer.toString(id % 2));
          for (int n = 1; n <= 25; n++) {
            owner.patch("/api/t/" + id, Map.of("n", n)).expect(200);
            assertThat(owner.get("/api/t/" + id).json())
                .isEqualTo(Json.tree(Map.of("id", id, "ownerId", id % 2, "n", n)));
            owner.get("/api/t/" + (id ^ 1)).expect(404);
          }
          return id;
        });
  }

  @Test
  void thePoolGrowsForSlowRequests() {
    assertThat(concurrently(60, i -> api.client().get("/meet").status())).containsOnly(200);
  }
}
