package dev.trestle.internal.rows.model;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.util.Map;
import org.junit.jupiter.api.Test;

class RuleCheckTest {
  @Test
  void aRuleForNumbersFitsOneThatTravelsAsAString() {
    try (TestServer server =
        Projects.server(
                "create table t (id int primary key, n bigint)",
                "bigNumbers: string\nresources: {t: {fields: {n: {min: 0}}}}")
            .start()) {
      server.admin().post("/api/t", Map.of("id", 1, "n", "-1")).expect(400);
      assertThat(server.admin().get("/admin/check").expect(200).text())
          .doesNotContain("is for a JSON");
    }
  }
}
