package dev.trestle.internal.feature.files;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.faults;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.service.Storage;
import dev.trestle.support.Forms;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FileColumnLimitsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table albums (id serial primary key, cover uuid);
      create table photos (id serial primary key, album_id int references albums on delete cascade, image text);
      create view listed as select id, image from photos;
      insert into albums default values;
      """,
          """
      files: {access: {create: user, read: owner, delete: owner}}
      resources:
        albums: {access: user, fields: {cover: {file: true}}}
        photos: {access: user, fields: {image: {file: {types: [image/*], maxSize: 20, onDelete: remove}}}}
        listed: {key: [id], access: {create: user}}
      """);

  private static TestClient ann() {
    return Jwts.as(api, "ann");
  }

  private static String upload(String content) {
    return Forms.post(ann(), "/files", "a", "text/plain", content)
        .expect(201)
        .json()
        .at("/data/0/id")
        .asText();
  }

  private static String attached() {
    String file = upload("GIF89a");
    ann().post("/api/photos", Map.of("albumId", 1, "image", file)).expect(201);
    return file;
  }

  private static int status(String file) {
    return ann().get("/files/" + file).status();
  }

  @Test
  void aColumnTakesOnlyItsTypesAndSizesAlsoFromAnAdminAndThroughAView() {
    assertThat(faults(api.admin().post("/api/photos", Map.of("image", upload("words")))))
        .containsExactly("body.image invalid_type");
    assertThat(
            faults(ann().post("/api/listed", Map.of("image", upload("GIF89a" + "x".repeat(15))))))
        .containsExactly("body.image too_large");
  }

  @Test
  void aFileGoesWithTheLastRowThatRefersToIt() {
    String shared = attached();
    String replaced = attached();
    ann().patch("/api/photos/2", Map.of("image", shared)).expect(200);
    ann().delete("/api/photos/1").expect(204);
    assertThat(List.of(status(replaced), status(shared))).containsExactly(404, 200);
    ann()
        .post(
            "/batch",
            body(
                "{'operations':[{'method':'DELETE','path':'/api/photos/2'},{'method':'GET','path':'/api/photos/2'}]}"))
        .expect(404);
    assertThat(status(shared)).isEqualTo(200);
    ann().delete("/api/albums/1").expect(204);
    assertThat(status(shared)).isEqualTo(404);
    assertThat(api.service(Storage.class).open("uploads/" + shared, 0)).isEmpty();
  }

  @Test
  void plainSqlRemovesItTooUnlessAnotherColumnHoldsIt() {
    String cover = attached();
    String other = attached();
    ann().patch("/api/albums/1", Map.of("cover", cover)).expect(200);
    api.sql().execute("truncate photos");
    await().until(() -> status(other) == 404);
    assertThat(status(cover)).isEqualTo(200);
  }

  @Test
  void aCallerListsTheirOwnFilesAndAnAdminAll() {
    String used = attached();
    String unused = upload("words");
    Forms.post(Jwts.as(api, "bob"), "/files", "b", "text/plain", "b").expect(201);
    assertThat(column(ann().get("/files"), "id")).containsExactlyInAnyOrder(used, unused);
    assertThat(column(ann().get("/files?unused=true"), "url"))
        .singleElement()
        .asString()
        .endsWith("/files/" + unused);
    assertThat(column(api.admin().get("/files?unused=true&sort=name"), "owner"))
        .containsExactly("ann", "bob");
    api.client().get("/files").expect(401);
  }

  @Test
  void aFileThatCannotBeRemovedDoesNotHoldUpTheOthers() {
    String stuck = attached();
    String other = attached();
    api.sql()
        .execute(
            "create function keep() returns trigger language plpgsql as $$ begin raise 'stuck'; end $$;"
                + " create trigger keep before delete on trestle.files for each row when (old.id = '"
                + stuck
                + "') execute function keep()");
    try {
      ann().delete("/api/photos/1").expect(204);
      ann().delete("/api/photos/2").expect(204);
      ann().delete("/api/albums/1").expect(204);
      assertThat(List.of(status(stuck), status(other))).containsExactly(200, 404);
    } finally {
      api.sql().execute("drop function keep cascade");
    }
  }
}
