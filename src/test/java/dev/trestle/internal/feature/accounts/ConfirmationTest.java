package dev.trestle.internal.feature.accounts;

import static dev.trestle.internal.feature.accounts.AccountMailTest.PASSWORD;
import static dev.trestle.internal.feature.accounts.AccountMailTest.lastToken;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.service.Accounts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A mailed link confirms an address only for whoever holds the account. */
class ConfirmationTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
              AccountMailTest.SCHEMA,
              """
              auth: {register: true, keys: true, mail: {verified: verified_at}}
              resources: {invitations: {access: {who: user, where: {email: {$caller: email}}}}}
              """)
          .setting("AUTH_RATE_LIMIT", "off");

  private static TestClient register(String email) {
    return api.as(api.service(Accounts.class).register(email, PASSWORD, Map.of()));
  }

  @Test
  void aLinkAloneDoesNotVerifyAStrangersAccount() {
    TestClient owner = register("owner@example.com");
    api.runDueJobs();
    TestClient stranger = register("ann@example.com");
    Map<String, String> link = Map.of("token", lastToken(api));
    TestClient key =
        api.client()
            .bearer(stranger.post("/auth/keys", Map.of("name", "k")).json().get("key").asText());

    for (TestClient clicking :
        List.of(api.client(), owner, api.admin(), key, api.client().bearer("stale"))) {
      assertThat(faults(clicking.post("/auth/verify", link)))
          .containsExactly("body.password required");
    }
    assertThat(
            faults(
                api.client()
                    .post(
                        "/auth/verify", Map.of("token", link.get("token"), "password", "a guess"))))
        .containsExactly("body.password wrong_password");
    assertThat(api.admin().get("/api/users/2").json().hasNonNull("verifiedAt")).isFalse();

    stranger.post("/auth/verify", link).expect(204);
    assertThat(api.admin().get("/api/users/2").json().hasNonNull("verifiedAt")).isTrue();
  }

  @Test
  void aLinkAloneDoesNotGiveAStrangersAccountANewAddress() {
    TestClient stranger = register("stranger@example.com");
    api.runDueJobs();
    stranger
        .post("/auth/email", Map.of("password", PASSWORD, "newEmail", "ann@example.com"))
        .expect(204);
    assertThat(faults(api.client().post("/auth/verify", Map.of("token", lastToken(api)))))
        .containsExactly("body.password required");
    assertThat(total(stranger.get("/api/invitations"))).isZero();
  }

  @Test
  void aKeyOutlastsAChangeOfAddress() {
    TestClient ann = register("ann@example.com");
    TestClient key =
        api.client().bearer(ann.post("/auth/keys", Map.of("name", "k")).json().get("key").asText());
    api.runDueJobs();
    ann.post("/auth/email", Map.of("password", PASSWORD, "newEmail", "new@example.com"))
        .expect(204);
    ann.post("/auth/verify", Map.of("token", lastToken(api))).expect(204);
    assertThat(key.get("/auth/me").expect(200).json().get("email").asText())
        .isEqualTo("new@example.com");
  }

  @Test
  void theConfirmationPageLeadsToAResetThatConfirmsTheAddress() {
    register("ann@example.com");
    api.runDueJobs();
    assertThat(api.client().get("/auth/verify").expect(200).text())
        .contains("<a href=\"forgot\">")
        .doesNotContain("hidden");
    assertThat(api.client().get("/auth/forgot").expect(200).text())
        .contains("name=\"email\" type=\"email\"", "<p hidden>");

    api.client().post("/auth/forgot", Map.of("email", "ann@example.com")).expect(204);
    api.client()
        .post("/auth/reset", Map.of("token", lastToken(api), "newPassword", "second password"))
        .expect(204);
    assertThat(api.admin().get("/api/users/1").json().hasNonNull("verifiedAt")).isTrue();
  }
}
