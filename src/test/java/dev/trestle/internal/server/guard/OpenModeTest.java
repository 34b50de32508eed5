package dev.trestle.internal.server.guard;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OpenModeTest {
  private static final String SQL = "create table plain (); create table shown ();";
  private static final String YAML = "resources: {shown: {access: public}}";

  @RegisterExtension static final TrestleExtension api = Projects.serve(SQL, YAML);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "HTTP/1.1\nHost: example.test",
        "HTTP/1.0\nHost: localhost",
        "HTTP/1.1\nHost: localhost\nOrigin: https://example.test",
        "HTTP/1.1\nHost: localhost\nX-Forwarded-For: 127.0.0.1"
      })
  void aRequestThatMayBeForeignIsNotOpen(String head) {
    api.client().get("/api/plain").expect(200);
    assertThat(raw(api.url(), "GET /api/plain " + head + "\nConnection: close\n\n"))
        .contains(" 401 ", "ADMIN_TOKEN", "Authorization");
    assertThat(raw(api.url(), "GET /api/shown " + head + "\nConnection: close\n\n"))
        .contains(" 200 ");
  }

  @Test
  void adminRoutesAlwaysNeedTheToken() {
    api.client().get("/admin/workers").expect(401);
    api.client().bearer("wrong").get("/api/shown").expect(401);
    api.admin().get("/admin/workers").expect(200);
  }

  @ParameterizedTest
  @CsvSource({"APP_ENV,production", "APP_ENV,''"})
  void productionAndOtherPeoplesDatabasesAreClosed(String variable, String value) {
    try (TestServer server = Projects.server(SQL, YAML).setting(variable, value).start()) {
      server.client().get("/api/plain").expect(401);
      server.admin().get("/api/plain").expect(200);
      assertThat(names(server.client().get("/").json().get("resources"))).containsExactly("shown");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "ADMIN_TOKEN,short",
    "METRICS_TOKEN,short",
    "METRICS_TOKEN,abababababababababababababababababab"
  })
  void productionRefusesAWeakToken(String setting, String token) {
    assertThatThrownBy(
            () ->
                Projects.server(SQL, YAML)
                    .setting("APP_ENV", "production")
                    .setting(setting, token)
                    .start())
        .hasMessageContaining(setting + " is too weak");
  }
}
