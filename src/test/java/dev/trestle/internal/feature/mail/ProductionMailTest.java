package dev.trestle.internal.feature.mail;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.service.Mailer;
import dev.trestle.support.Projects;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** In production, no mail is written to a file, where it would reach nobody. */
class ProductionMailTest {
  private static Trestle.Builder production(String yaml, String... more) {
    Map<String, String> settings = new HashMap<>();
    settings.put(
        "BASE_DIR",
        Projects.of(
                "create table users (id serial primary key, email text, password_hash text)", yaml)
            .toString());
    settings.put("APP_ENV", "production");
    settings.put("PORT", "0");
    settings.put("HOST", "127.0.0.1");
    settings.put("JWT_SECRET", "0123456789abcdef".repeat(4));
    for (int i = 0; i < more.length; i += 2) {
      settings.put(more[i], more[i + 1]);
    }
    return Trestle.builder().environment(Environment.of(settings));
  }

  @Test
  void accountMailWithoutAServerStopsTheStart() {
    assertThatThrownBy(() -> production("auth: {mail: true}").start())
        .hasMessageContaining("Set SMTP_URL or AWS_SES_REGION");
  }

  @Test
  void aServerOrAMailerOfOnesOwnLetsItStart() {
    production(
            "auth: {mail: true}", "SMTP_URL", "smtp://127.0.0.1:1", "EMAIL_FROM", "a@example.com")
        .start()
        .close();
    production("auth: {mail: true}").replace(Mailer.class, mail -> {}).start().close();
  }

  @Test
  void aProgramGetsNoMailerWithoutAServer() {
    try (Trestle app = production("auth: {register: true}").start()) {
      assertThatThrownBy(() -> app.service(Mailer.class))
          .hasMessageContaining("Set SMTP_URL or AWS_SES_REGION");
    }
  }
}
