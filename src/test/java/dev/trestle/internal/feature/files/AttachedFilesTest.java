package dev.trestle.internal.feature.files;

import static dev.trestle.support.Answers.detail;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.internal.store.pool.Database;
import dev.trestle.support.Forms;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A file that a row refers to is deleted only by an admin. */
class AttachedFilesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
          create table docs (id serial primary key, file uuid, label text, secret uuid);
          create table scans (id serial primary key, file uuid, shown boolean);
          create view shown_scans as select id, file from scans where shown;
          create function pause() returns trigger language plpgsql as $$ begin perform pg_advisory_xact_lock(7); return new; end $$;
          create trigger pause before insert on docs for each row execute function pause();
          """,
          """
          files: {access: {create: user, read: owner, delete: owner}}
          resources:
            docs: {access: {create: user}, hidden: [secret], fields: {file: {file: true}, label: {file: true}, secret: {file: true}}}
            shown_scans: {access: admin, key: [id], fields: {file: {file: true}}}
          """);

  private static TestClient ann() {
    return Jwts.as(api, "ann");
  }

  private static String upload() {
    return Forms.post(ann(), "/files", "a.txt", "text/plain", "words")
        .expect(201)
        .json()
        .at("/data/0/id")
        .asText();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "docs (file) values ('%s')",
        "docs (label) values (upper('%s'))",
        "docs (secret) values ('%s')",
        "scans (file, shown) values ('%s', false)"
      })
  void theUploaderWaitsUntilNoRowRefersToIt(String row) {
    String file = upload();
    api.sql().execute("insert into " + row.formatted(file));
    assertThat(detail(ann().delete("/files/" + file), 409))
        .startsWith("A row refers to this file.");
    assertThat(ann().get("/files/" + file).expect(200).text()).isEqualTo("words");

    api.sql().execute("delete from docs; delete from scans");
    ann().delete("/files/" + file).expect(204);
  }

  @Test
  void anAdminDeletesItAllTheSame() {
    String file = upload();
    ann().post("/api/docs", Map.of("file", file)).expect(201);
    api.admin().delete("/files/" + file).expect(204);
    api.admin().get("/api/docs/1/file").expect(404);
  }

  @Test
  void aDeleteWaitsForARowThatIsBeingWritten() {
    String file = upload();
    List<CompletableFuture<TestResponse>> answers =
        api.service(Database.class)
            .atomically(
                () -> {
                  api.sql().execute("select pg_advisory_xact_lock(7)");
                  var post = inBackground(() -> ann().post("/api/docs", Map.of("file", file)));
                  awaitWaiters(1);
                  var delete = inBackground(() -> ann().delete("/files/" + file));
                  awaitWaiters(2);
                  return List.of(post, delete);
                });
    assertThat(answers).map(answer -> answer.join().status()).containsExactly(201, 409);
  }

  private static CompletableFuture<TestResponse> inBackground(Supplier<TestResponse> request) {
    return CompletableFuture.supplyAsync(request, task -> new Thread(task).start());
  }

  private static void awaitWaiters(long count) {
    await()
        .until(
            () ->
                api.sql()
                    .fetchValue("select count(*) from pg_locks where not granted")
                    .equals(count));
  }
}
