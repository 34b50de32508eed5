package dev.trestle.internal.store.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.config.Secret;
import dev.trestle.service.StartupException;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DatabaseUrlTest {
  private static ConnectionInfo parse(String url) {
    return DatabaseUrl.parse("DATABASE_URL", Secret.of(url), Optional.empty());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "postgres://ann:p%40%23%2B@db:5432/shop",
        "postgresql://ann:p@#+@db/shop",
        "jdbc:postgresql://db/shop?user=ann&password=p%40%23%2B",
        "postgres:///?host=db&dbname=shop&user=ann&password=p%40%23%2B"
      })
  void readsEveryForm(String url) {
    assertThat(parse(url))
        .isEqualTo(
            new ConnectionInfo("db:5432", "shop", Map.of("user", "ann", "password", "p@#+"), false))
        .hasToString("db:5432/shop");
  }

  @Test
  void translatesParameters() {
    ConnectionInfo info =
        parse(
            "postgres://a@[::1]:6,b/d?sslmode=require&application_name=x&options=-c%20a%3Db&pgbouncer=true");
    assertThat(info)
        .isEqualTo(
            new ConnectionInfo(
                "[::1]:6,b:5432",
                "d",
                Map.of(
                    "user", "a", "sslmode", "require", "ApplicationName", "x", "options", "-c a=b"),
                true));
  }

  @Test
  void readsOtherDriversParameters() {
    assertThat(parse("postgres://a@h/d?supa=base-pooler.x&sslmode=no-verify").properties())
        .isEqualTo(Map.of("user", "a", "sslmode", "require"));
    assertThat(
            parse("postgres://a@h/d?sslaccept=strict&sslcert=ca.pem&socket_timeout=5").properties())
        .isEqualTo(Map.of("user", "a", "sslmode", "verify-full", "sslrootcert", "ca.pem"));
    assertThatThrownBy(() -> parse("postgres://a:b@h/d?colour=red"))
        .hasMessageContaining("'colour'");
  }

  @Test
  void choosesSsl() {
    assertThat(parse("postgres://a@x.eu-west-1.rds.amazonaws.com/d").properties())
        .containsEntry("sslmode", "require");
    assertThat(
            DatabaseUrl.parse(
                    "", Secret.of("postgres://a@x.rds.amazonaws.com/d"), Optional.of(false))
                .properties())
        .containsEntry("sslmode", "disable");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "mysql://a:hunter2@h/d",
        "postgres://a:hunter2/x@h/d",
        "postgres://a:hunter2%@h/d",
        "postgres://a:12?hunter2@h/d",
        "postgres://a:hunter2@h/d?sslmod=1"
      })
  void refusesWithoutShowingThePassword(String url) {
    assertThatThrownBy(() -> parse(url))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("DATABASE_URL")
        .hasMessageNotContaining("hunter2");
  }
}
