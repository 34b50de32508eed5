package dev.trestle.internal.feature.site;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.trestle.support.Answers;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code static: public}. */
class StaticFilesTest {
  private static final Path PROJECT =
      Projects.write(
          Projects.of("create table notes (id int primary key);", "static: public"),
          "public/index.html",
          "<p>home",
          "public/app.js",
          "let a;",
          "public/about.html",
          "<p>about",
          "public/guide/index.html",
          "<p>guide",
          "public/film.mp4",
          "0123456789",
          "public/ä b.css",
          "a{}",
          "public/.env",
          "SECRET",
          "public/.git/config",
          "SECRET",
          "public/api/x.txt",
          "SECRET",
          "outside.txt",
          "SECRET");

  @RegisterExtension
  static final TrestleExtension api =
      TrestleExtension.of().setting("BASE_DIR", PROJECT.toString()).setting("CORS_ORIGINS", "*");

  private static TestClient browser() {
    return api.client().header("Accept", "text/html,application/xhtml+xml,*/*;q=0.8");
  }

  @Test
  void servesFilesPagesAndTheAppsOwnPaths() {
    assertThat(browser().get("/").text()).isEqualTo("<p>home");
    assertThat(browser().get("/").header("Vary")).contains("Origin, Accept, Accept-Encoding");
    assertThat(api.client().get("/").json().has("resources")).isTrue();
    assertThat(api.client().get("/app.js?v=1").header("Content-Type"))
        .contains("text/javascript; charset=utf-8");
    assertThat(api.client().get("/%C3%A4%20b.css").text()).isEqualTo("a{}");
    assertThat(browser().get("/about").text()).isEqualTo("<p>about");
    assertThat(browser().get("/guide?a=1").expect(302).header("Location")).contains("./guide/?a=1");
    assertThat(browser().get("/guide/").text()).isEqualTo("<p>guide");
    assertThat(browser().get("/notes/7").text()).isEqualTo("<p>home");
    assertThat(browser().get("/people/ann.lee").text()).isEqualTo("<p>home");
    assertThat(api.client().header("Range", "bytes=2-4").get("/film.mp4").expect(206).text())
        .isEqualTo("234");
  }

  @Test
  void aVisitGetsThePageWhateverItsPathEndsIn() {
    assertThat(browser().get("/sites/example.ai").text()).isEqualTo("<p>home");
    assertThat(browser().get("/").header("Referrer-Policy"))
        .contains("strict-origin-when-cross-origin");
    assertThat(api.client().get("/health").header("Referrer-Policy")).contains("no-referrer");
  }

  @ParameterizedTest
  @CsvSource({"a.cjs, text/javascript", "a.webm, video/webm", "a.vtt, text/vtt"})
  void aFileHasItsType(String name, String type) {
    Projects.write(PROJECT, "public/" + name, "x");
    assertThat(api.client().get("/" + name).header("Content-Type").orElseThrow()).startsWith(type);
  }

  @Test
  void aRebuiltFileOfTheSameSizeAndTimeIsNew() throws IOException {
    Path file = Projects.write(PROJECT, "public/built.js", "let a;").resolve("public/built.js");
    Files.setLastModifiedTime(file, FileTime.fromMillis(0));
    String tag = api.client().get("/built.js").header("ETag").orElseThrow();
    Object changed = Files.getAttribute(file, "unix:ctime");
    await()
        .until(
            () ->
                !changed.equals(
                    Files.getAttribute(
                        Files.setLastModifiedTime(
                            Files.writeString(file, "let b;"), FileTime.fromMillis(0)),
                        "unix:ctime")));
    assertThat(api.client().header("If-None-Match", tag).get("/built.js").expect(200).text())
        .isEqualTo("let b;");
  }

  @Test
  void ourPathsAndMissingAssetsKeepTheirErrors() {
    for (String path : List.of("/api/nothing", "/api/x.txt", "/admin/nothing", "/missing.js")) {
      assertThat(browser().get(path).expect(404).json().path("code").asText())
          .isEqualTo("not_found");
    }
    api.client().header("Accept", "application/json").get("/notes/7").expect(404);
    api.client().post("/app.js", "{}").expect(404);
    browser().get("/admin/reload").expect(405);
  }

  @Test
  void anETagFollowsTheContent() throws IOException {
    Path file = Files.writeString(PROJECT.resolve("public/version.txt"), "one");
    TestClient knowing =
        api.client()
            .header("If-None-Match", api.client().get("/version.txt").header("ETag").orElseThrow());
    assertThat(knowing.get("/version.txt").expect(304).header("Content-Length")).isEmpty();
    Path next =
        Files.setLastModifiedTime(
            Files.writeString(PROJECT.resolve("next"), "two"), Files.getLastModifiedTime(file));
    Files.move(next, file, StandardCopyOption.REPLACE_EXISTING);
    assertThat(knowing.get("/version.txt").expect(200).text()).isEqualTo("two");
  }

  @Test
  void noPathLeadsOutOrToADotFile() throws IOException {
    Files.createSymbolicLink(PROJECT.resolve("public/out.txt"), PROJECT.resolve("outside.txt"));
    Files.createSymbolicLink(PROJECT.resolve("public/dot.txt"), Path.of(".env"));
    Files.createSymbolicLink(PROJECT.resolve("public/up"), Path.of(".."));
    for (String path :
        List.of(
            "/.env",
            "/%2eenv",
            "/.git/config",
            "/guide/../.env",
            "/guide/../../outside.txt",
            "/guide/%2e%2e/%2e%2e/outside.txt",
            "/..%2foutside.txt",
            "/guide%2f..%2f..%2foutside.txt",
            "/..%5coutside.txt",
            "/out.txt",
            "/dot.txt",
            "/up/outside.txt",
            "/" + PROJECT.resolve("outside.txt"),
            "/app.js%00",
            "//")) {
      assertThat(
              Answers.raw(
                  api.url(), "GET " + path + " HTTP/1.1\nHost: localhost\nConnection: close\n\n"))
          .as(path)
          .startsWith("HTTP/1.1 4")
          .doesNotContain("SECRET");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {".", "..", "db", "db/migrations", "link", "data", "data/files"})
  void aFolderThatOverlapsWhatIsPrivateIsRefused(String folder) throws IOException {
    Path project = Projects.of("create table notes (id int primary key);", "static: " + folder);
    Files.createSymbolicLink(project.resolve("link"), Path.of("db"));
    assertThatThrownBy(
            () ->
                TestServer.builder()
                    .setting("BASE_DIR", project.toString())
                    .setting("DATA_DIR", "data")
                    .start())
        .hasMessageStartingWith("db/api.yaml line 1")
        .hasMessageContaining("overlaps");
  }
}
