package dev.trestle.internal.feature.csv;

import static dev.trestle.support.Answers.*;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.support.Jar;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestServer;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;

class TransferIT {
  private static Map<String, String> settings(TestApi server) {
    return Map.of("DATABASE_URL", server.config().get(DatabaseSettings.URL).orElseThrow().reveal());
  }

  @Test
  void aLargeExportFitsASmallHeapAndABrokenOneCannotPassForWhole() throws Exception {
    try (TestServer database =
            Projects.server(
                    "create view many as select g as id, md5(g::text) || md5(g::text) as text from generate_series(1, 2000000) g",
                    "")
                .start();
        Jar server =
            Jar.start(
                Projects.temporary(),
                Map.of(
                    "DATABASE_URL",
                    settings(database).get("DATABASE_URL"),
                    "APP_ENV",
                    "development",
                    "DATABASE_POOL_SIZE",
                    "1",
                    "JAVA_TOOL_OPTIONS",
                    "-Xmx128m"))) {
      server.client();
      Callable<InputStream> export =
          () ->
              HttpClient.newHttpClient()
                  .send(
                      HttpRequest.newBuilder(server.url().resolve("/api/many?format=csv")).build(),
                      HttpResponse.BodyHandlers.ofInputStream())
                  .body();
      try (InputStream left = export.call()) {
        left.readNBytes(100_000);
      }
      try (BufferedReader whole = new BufferedReader(new InputStreamReader(export.call(), UTF_8))) {
        assertThat(whole.lines().count()).isEqualTo(2_000_001);
      }
      try (InputStream broken = export.call()) {
        database
            .sql()
            .fetch(
                "select pg_terminate_backend(pid) from pg_stat_activity where query like '%\"many\"%' and pid <> pg_backend_pid()");
        assertThatThrownBy(() -> broken.transferTo(OutputStream.nullOutputStream()))
            .isInstanceOf(IOException.class);
      }
    }
  }

  @Test
  void theCommandsReachATableThatIsNotServed() throws IOException {
    Path project =
        Projects.of(
            "create table a (id serial primary key, password text); insert into a values (1, 'x')",
            "resources: {a: false}");
    Files.writeString(project.resolve("a.csv"), "id,password\n2,y\n");
    Jar.run(project, "import", "a", "a.csv").result();
    assertThat(Jar.run(project, "export", "a").result()).isEqualTo("id,password\r\n1,x\r\n2,y");
  }

  @Test
  void theImportCommandTakesTheOptionsOfTheRoute() {
    Path project = Projects.of("create table a (day date, n int)", "");
    Projects.write(project, "a.csv", "day,n,extra\n3/4/2026,1,x\n");
    assertThat(
            Jar.run(
                    project,
                    "import",
                    "a",
                    "a.csv",
                    "--dry-run",
                    "--dateOrder=mdy",
                    "--skipColumns=extra")
                .result())
        .contains("dryRun");
    Jar.run(project, "import", "a", "a.csv", "--date-order", "dmy", "--skip-columns", "extra")
        .result();
    assertThat(Jar.run(project, "export", "a").result()).isEqualTo("day,n\r\n2026-04-03,1");
  }
}
