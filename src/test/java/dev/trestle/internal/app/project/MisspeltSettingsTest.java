package dev.trestle.internal.app.project;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.config.Setting;
import dev.trestle.service.StartupException;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MisspeltSettingsTest {
  private static TestServer.Builder server(String dotEnv, String yaml) {
    return TestServer.builder(
            app ->
                app.settings(
                    Setting.integer("maxItems").orElse(1),
                    Setting.string("shop").named("SHOP_URL", "SHOP_URI").optional()))
        .setting(
            "BASE_DIR",
            Projects.write(Projects.of("create table t (id int primary key)", yaml), ".env", dotEnv)
                .toString());
  }

  @ParameterizedTest
  @CsvSource({
    "APP_EVN,APP_ENV",
    "app_env,APP_ENV",
    "DATABASE_URI,DATABASE_URL",
    "AWS_S3_REGOIN,AWS_S3_REGION",
    "MAX_ITEM,MAX_ITEMS"
  })
  void aNameThatIsNearlyASettingStopsTheStart(String name, String meant) {
    assertThatThrownBy(() -> server("APP_ENV=development\n" + name + "=hunter2", "").start())
        .isInstanceOf(StartupException.class)
        .hasMessage(
            "%1$s in .env is not a setting. Did you mean %2$s?\nCorrect the name. To keep a variable of your own, write in .env: OWN_VARIABLES=%1$s",
            name, meant);
  }

  @Test
  void theLineThatIsOfferedKeepsTheNamesAlreadyListed() {
    assertThatThrownBy(() -> server("APP_URL=a\nSORT=b\nOWN_VARIABLES=APP_URL", "").start())
        .hasMessageEndingWith("OWN_VARIABLES=APP_URL,SORT");
  }

  @Test
  void ownUnrelatedAndDeclaredVariablesAndTheEnvironmentPass() {
    try (TestServer api =
        server(
                """
                OWN_VARIABLES=APP_URL, SORT
                APP_URL=a
                SORT=b
                NODE_ENV=c
                DATABASE_USER=d
                SHOP_URI=e
                JWT_SECRET2=whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw
                """,
                "webhooks: {w: {resource: t, url: 'http://127.0.0.1:1/', secret: '${JWT_SECRET2}'}}")
            .setting("APP_EVN", "production")
            .start()) {
      api.admin().get("/api/t").expect(200);
    }
  }
}
