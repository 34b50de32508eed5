package dev.trestle.internal.server;

import static dev.trestle.support.Answers.*;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HeadersTest {
  private static final String PART =
      "--b\r\nContent-Disposition: form-data; name=f; filename=a.txt\r\n\r\nhello\r\n--b--\r\n";

  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
              "create table notes (id serial primary key, text text); insert into notes default values;",
              "files: {access: public}")
          .setting("MAX_BODY_SIZE", "100KB")
          .setting("MAX_IMPORT_SIZE", "100KB");

  private final TestClient client = api.client();
  private final TestClient zipped = client.header("Content-Encoding", "gzip");

  @Test
  void aGzipBodyIsDecodedWithinTheLimit() throws IOException {
    String text = "x".repeat(50_000);
    assertThat(
            zipped
                .post("/api/notes", gzip("{\"text\":\"" + text + "\"}"))
                .expect(201)
                .json()
                .get("text")
                .asText())
        .isEqualTo(text);
    assertThat(detail(zipped.post("/api/notes", gzip("\"" + text.repeat(900) + "\"")), 413))
        .contains("MAX_BODY_SIZE");
    TestClient csv = zipped.header("Content-Type", "text/csv");
    csv.post("/api/notes", gzip("text\na\n")).expect(201);
    assertThat(detail(csv.post("/api/notes", gzip("text\n" + text.repeat(9))), 413))
        .contains("MAX_IMPORT_SIZE");
    zipped
        .header("Content-Type", "multipart/form-data; boundary=b")
        .post("/files", gzip(PART))
        .expect(201);
    assertThat(detail(zipped.post("/api/notes", "{\"text\":1}"), 400)).contains("not gzip");
    byte[] whole = gzip("{}");
    zipped.post("/api/notes", Arrays.copyOf(whole, whole.length - 4)).expect(400);
    client.header("Content-Encoding", "br").post("/api/notes", "{}").expect(415);
  }

  @Test
  void aMalformedContentTypeIsRefused() {
    client
        .header("Content-Type", "application/json; charset=nope")
        .post("/api/notes", "{}")
        .expect(415);
    client
        .header("Content-Type", "text/csv; charset=nope")
        .post("/api/notes", "text\na\n")
        .expect(415);
    client
        .header("Content-Type", "multipart/form-data; boundary=\"b")
        .post("/files", PART)
        .expect(400);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          text/csv;q=0, */* | application/json
          text/csv;Q=0 | application/json
          */*, text/csv | text/csv
          text/csv;q=0.5, application/json;q=0.1, */* | text/csv
          text/csv;q=0.5, application/json | application/json
          application/json, text/csv | application/json
          text/csv-schema | application/json
          text/csv, */* | text/csv
          text/csv; q = 0.5, application/json; q = 0.4 | text/csv
          text/csv; q = 0.4, application/json; q = 0.5 | application/json
          text/csv, "unclosed | text/csv
          application/json;q=0.1, TEXT/CSV; charset=utf-8 | text/csv
          """)
  void acceptIsWeighed(String accept, String type) {
    assertThat(
            client.header("Accept", accept).get("/api/notes").header("Content-Type").orElseThrow())
        .startsWith(type);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          bytes=1-99 | 206 | bytes 1-4/5
          bytes=0-1,1-2 | 206 | bytes 0-2/5
          bytes=0-0,3-4 | 200 |
          lines=0-1 | 200 |
          bytes=3-1 | 416 | bytes */5
          bytes=nope | 416 | bytes */5
          """)
  void oneRangeOfBytesIsServed(String range, int status, String served) {
    assertThat(
            client
                .header("Range", range)
                .get(upload())
                .expect(status)
                .header("Content-Range")
                .orElse(null))
        .isEqualTo(served);
  }

  @Test
  void filesFollowConditions() {
    String file = upload();
    String tag = client.get(file).header("ETag").orElseThrow();
    client.header("If-Match", "\"other\"").get(file).expect(412);
    client.header("If-Match", "W/" + tag).delete(file).expect(412);
    client.header("If-None-Match", "*").delete(file).expect(412);
    TestResponse known = client.header("If-None-Match", "W/" + tag).get(file).expect(304);
    assertThat(known.header("Cache-Control")).contains("private, no-cache");
    assertThat(known.header("Content-Length").orElse("5")).isEqualTo("5");
    assertThat(
            client
                .header("Range", "bytes=0-1")
                .send("HEAD", file, null)
                .expect(200)
                .header("Content-Length"))
        .contains("5");
    client.header("If-Match", "\"other\", " + tag).delete(file).expect(204);
  }

  @Test
  void noHeaderOrMultipartBodyEarnsA500() {
    List<String> names =
        List.of(
            "Content-Type",
            "Content-Encoding",
            "Accept",
            "Range",
            "If-Range",
            "If-Match",
            "If-None-Match",
            "Idempotency-Key",
            "Authorization",
            "Cookie",
            "Origin",
            "X-Forwarded-For",
            "X-Request-Id",
            "Accept-Charset");
    List<String> starts =
        List.of(
            "",
            "application/json",
            "text/csv",
            "multipart/form-data",
            "multipart/form-data; boundary=b",
            "gzip",
            "bytes=",
            "Bearer ");
    List<String> bits =
        List.of(
            ";",
            "charset=",
            "boundary=",
            "q=",
            "\"",
            "\\",
            ",",
            "=",
            "-",
            "9".repeat(30),
            "nope",
            "utf-16",
            " ",
            "*",
            "W/",
            "%",
            "'",
            "filename*=");
    List<String> routes =
        List.of(
            "GET /api/notes",
            "POST /api/notes",
            "PATCH /api/notes/1",
            "POST /batch",
            "POST /files",
            "GET " + upload());
    Random random = new Random(6);
    Supplier<String> noise =
        () ->
            Stream.generate(() -> bits.get(random.nextInt(bits.size())))
                .limit(random.nextInt(5))
                .collect(Collectors.joining());
    for (int i = 0; i < 2_400; i++) {
      String[] route = routes.get(i % routes.size()).split(" ");
      boolean multipart = route[1].equals("/files");
      String name = names.get(random.nextInt(3) == 0 ? 0 : random.nextInt(names.size()));
      String value =
          (starts.get(random.nextInt(starts.size()))
                  + (random.nextBoolean() ? ";" : "")
                  + noise.get())
              .strip();
      int cut = random.nextInt(PART.length());
      String body =
          multipart
              ? PART.substring(0, cut)
                  + noise.get()
                  + PART.substring(Math.min(PART.length(), cut + random.nextInt(3)))
              : "{}";
      TestResponse answer =
          client
              .header(
                  "Content-Type",
                  multipart ? "multipart/form-data; boundary=b" : "application/json")
              .header(name, value)
              .send(route[0], route[1], route[0].equals("GET") ? null : body);
      assertThat(answer.status()).as("%s: %s %s %s", name, value, body, answer).isLessThan(500);
    }
  }

  private String upload() {
    return client
        .header("Content-Type", "multipart/form-data; boundary=b")
        .post("/files", PART)
        .expect(201)
        .json()
        .at("/data/0/url")
        .asText();
  }

  private static byte[] gzip(String text) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (GZIPOutputStream out = new GZIPOutputStream(bytes)) {
      out.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }
}
