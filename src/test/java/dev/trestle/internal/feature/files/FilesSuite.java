package dev.trestle.internal.feature.files;

import static dev.trestle.support.Answers.*;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.support.Forms;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What must hold on every storage. */
abstract class FilesSuite {
  static TrestleExtension server(Map<String, String> settings) {
    TrestleExtension server =
        Projects.serve(
                "select 1",
                "files: {access: {create: user, read: owner, delete: owner}, types: [image/*, application/pdf]}")
            .setting("MAX_FILE_SIZE", "100")
            .setting("MAX_FILES", "2");
    settings.forEach(server::setting);
    return server;
  }

  abstract TestApi api();

  /** The folders in which anything of an upload could remain. */
  abstract Stream<Path> places();

  private TestClient ann() {
    return Jwts.as(api(), "ann");
  }

  private long leftovers() {
    return places()
        .flatMap(folder -> Stream.ofNullable(folder.toFile().list()).flatMap(Stream::of))
        .count();
  }

  @Test
  void aDeleteThatTheDatabaseRefusesKeepsTheContent() {
    String path =
        "/files/"
            + Forms.post(ann(), "/files", "a.png", "image/png", Forms.PNG)
                .expect(201)
                .json()
                .at("/data/0/id")
                .asText();
    api()
        .sql()
        .execute(
            "create table pins (file uuid references trestle.files); insert into pins select id from trestle.files");
    try {
      assertThat(ann().delete(path).status()).isGreaterThanOrEqualTo(400);
      assertThat(ann().get(path).expect(200).header("Content-Length"))
          .hasValue(String.valueOf(Forms.PNG.length()));
    } finally {
      api().sql().execute("drop table pins");
    }
    ann().delete(path).expect(204);
  }

  @Test
  void uploadsDownloadsAndDeletesForTheOwnerAlone() {
    long before = leftovers();
    JsonNode files =
        Forms.post(
                ann(),
                "/files",
                "../a.txt",
                "text/plain",
                Forms.PNG,
                "résumé.pdf",
                "application/pdf",
                "%PDF-" + "x".repeat(95))
            .expect(201)
            .json()
            .get("data");
    assertThat(
            files
                .valueStream()
                .map(
                    file ->
                        file.get("name").asText()
                            + " "
                            + file.get("contentType").asText()
                            + " "
                            + file.get("size")))
        .containsExactly("a.txt image/png 16", "résumé.pdf application/pdf 100");
    String url = files.at("/0/url").asText();
    TestResponse whole = ann().get(url).expect(200);
    assertThat(whole.bytes()).isEqualTo(Forms.PNG.getBytes(ISO_8859_1));
    assertThat(
            Stream.of("Content-Type", "Content-Length")
                .flatMap(name -> whole.header(name).stream()))
        .containsExactly("image/png", "16");
    ann().header("If-None-Match", whole.header("ETag").orElseThrow()).get(url).expect(304);
    assertThat(
            Stream.of("bytes=7-9", "bytes=-2", "bytes=15-")
                .map(range -> ann().header("Range", range).get(url).expect(206).text()))
        .containsExactly("123", "89", "9");
    ann().header("Range", "bytes=16-").get(url).expect(416);
    Stream.of("GET", "DELETE")
        .forEach(method -> Jwts.as(api(), "bob").send(method, url, null).expect(404));
    api().client().get(url).expect(401);
    files.forEach(file -> ann().delete(file.get("url").asText()).expect(204));
    ann().get(url).expect(404);
    assertThat(leftovers()).isEqualTo(before);
  }

  @Test
  void anSvgIsAnAttachment() {
    String url =
        Forms.post(
                ann(),
                "/files",
                "a.png",
                "image/png",
                "<?xml version=\"1.0\"?><svg><script/></svg>")
            .expect(201)
            .json()
            .at("/data/0/url")
            .asText();
    assertThat(ann().get(url).header("Content-Disposition").orElseThrow()).startsWith("attachment");
  }

  @Test
  void aRefusedOrAbandonedUploadLeavesNothing() throws IOException {
    long before = leftovers();
    Forms.post(
            ann(),
            "/files",
            "a",
            "image/png",
            Forms.PNG,
            "b",
            "image/png",
            "%PDF-" + "x".repeat(96))
        .expect(413);
    Forms.post(ann(), "/files", "a", "", Forms.PNG, "b", "", Forms.PNG, "c", "", Forms.PNG)
        .expect(413);
    Forms.post(ann(), "/files", "a", "image/png", Forms.PNG, "b.png", "image/png", "not an image")
        .expect(415);
    ann()
        .header("Content-Type", "multipart/form-data; boundary=x")
        .post("/files", "--x\r\nContent-Disposition: form-data; name=a; filename=a\r\n\r\ncut")
        .expect(400);
    String head =
        "POST /files HTTP/1.1\nHost: localhost\nAuthorization: Bearer "
            + api().config().get(ServerSettings.ADMIN_TOKEN).orElseThrow().reveal()
            + "\nContent-Type: multipart/form-data; boundary=x\n";
    String part =
        "--x\nContent-Disposition: form-data; name=a; filename=a\n\n"
            + "x".repeat(101)
            + "\n--x--\n";
    assertThat(
            raw(
                api().url(),
                head
                    + "Connection: close\nTransfer-Encoding: chunked\n\n"
                    + Integer.toHexString(part.replace("\n", "\r\n").length())
                    + "\n"
                    + part
                    + "\n0\n\n"))
        .startsWith("HTTP/1.1 413");
    try (Socket abandoned = new Socket(api().url().getHost(), api().url().getPort())) {
      abandoned
          .getOutputStream()
          .write(
              (head + "Content-Length: 999\n\n" + part.substring(0, 80))
                  .replace("\n", "\r\n")
                  .getBytes(UTF_8));
      await().until(() -> leftovers() > before);
    }
    await().until(() -> leftovers() == before);
  }
}
