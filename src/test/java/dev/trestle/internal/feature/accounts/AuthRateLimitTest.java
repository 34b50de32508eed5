package dev.trestle.internal.feature.accounts;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AuthRateLimitTest {
  @Test
  void aRouteThatChangesSomethingAllowsAsManyCallsAsTheLimitSays() {
    assertAllowedCalls(
        1,
        "POST /auth/forgot",
        "POST /auth/reset",
        "POST /auth/verify",
        "POST /auth/verify/send",
        "POST /auth/email",
        "POST /auth/exchange",
        "POST /auth/keys",
        "DELETE /auth/keys/1",
        "POST /admin/accounts/1/password",
        "GET /auth/providers/a",
        "GET /auth/providers/a/callback");
  }

  @Test
  void aPageOrAListAllowsTenTimesAsManyCallsAsTheLimitSays() {
    assertAllowedCalls(
        10,
        "GET /auth/providers",
        "GET /auth/keys",
        "GET /auth/forgot",
        "GET /auth/reset",
        "GET /auth/verify");
  }

  private static void assertAllowedCalls(int allowed, String... routes) {
    try (TestServer server =
        Projects.documentedServer(
                AccountMailTest.SCHEMA,
                """
        auth: {table: users, keys: true, mail: {verified: verified_at}, redirects: ['app:/in'],
               providers: {a: {kind: github, url: 'http://127.0.0.1:1', clientId: a, clientSecret: b}}}
        """)
            .setting("AUTH_RATE_LIMIT", "1/1h")
            .start()) {
      // A clock that stands still refills no limit.
      server.clock().set(server.clock().instant());
      for (String route : routes) {
        String[] parts = route.split(" ");
        List<Integer> statuses =
            Stream.generate(() -> server.client().send(parts[0], parts[1], null).status())
                .limit(allowed + 1)
                .toList();
        assertThat(statuses.indexOf(429)).as(route).isEqualTo(allowed);
      }
    }
  }
}
