package dev.trestle.internal.feature.review;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;

class SearchIndexTest {
  private static List<JsonNode> advice(TestServer api) {
    return api.admin()
        .get("/admin/check")
        .expect(200)
        .json()
        .get("findings")
        .valueStream()
        .filter(finding -> finding.get("id").asText().startsWith("search-index"))
        .toList();
  }

  @Test
  void aLargeTableIsAdvisedOneIndexForTheTextsThatLackIt() {
    String schema =
        """
        create extension citext; create extension pg_trgm;
        create table small (id int primary key, name text);
        create table large (id int primary key, known text, title varchar(9), email citext);
        create index on large using gin (known gin_trgm_ops)""";
    try (TestServer api = Projects.server(schema, "").start()) {
      api.sql().execute("insert into large (id) select generate_series(1, 100000); analyze large");
      assertThat(advice(api))
          .extracting(finding -> finding.get("id").asText())
          .containsExactly("search-index:large.title+email");
      api.sql().execute(advice(api).get(0).get("fix").asText());
      api.admin().post("/admin/reload", null).expect(200);
      assertThat(advice(api)).isEmpty();
    }
  }
}
