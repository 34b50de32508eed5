package dev.trestle.internal.rows.values;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MergePatchTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create table docs (id int primary key, owner text, meta jsonb, raw json, mine jsonb);
          insert into docs values (1, 'ann', '{"a":1,"b":2}', '{"n":1.10,"o":{"x":1}}', '{"s":1}'), (2, 'ann', '[1]', null, null);
          """,
          "resources: {docs: {owner: owner, access: public, ownerOnly: [mine]}}");

  private static TestResponse merge(String path, String patch) {
    return api.client()
        .header("Content-Type", "application/merge-patch+json")
        .patch(path, body(patch));
  }

  @Test
  void objectsAreMergedAndAllElseIsReplaced() {
    JsonNode row =
        merge("/api/docs/1", "{'meta':{'a':null,'c':3},'raw':{'o':{'y':[null],'z':{'q':null}}}}")
            .expect(200)
            .json();
    assertThat(row.get("meta")).isEqualTo(json("{'b':2,'c':3}"));
    assertThat(row.get("raw")).hasToString(body("{'n':1.10,'o':{'x':1,'y':[null],'z':{}}}"));
    assertThat(merge("/api/docs/1", "{'meta':[1]}").json().get("meta")).isEqualTo(json("[1]"));
    assertThat(merge("/api/docs/1", "{'meta':null}").json().get("meta").isNull()).isTrue();
    assertThat(api.client().patch("/api/docs/1", body("{'raw':{'k':1}}")).json().get("raw"))
        .isEqualTo(json("{'k':1}"));
  }

  @Test
  void aFilteredPatchMergesIntoEachRow() {
    merge("/api/docs?all=true", "{'meta':{'a':null,'c':3}}").expect(200);
    assertThat(api.client().get("/api/docs").json().get("data").findValues("meta"))
        .containsExactly(json("{'b':2,'c':3}"), json("{'c':3}"));
  }

  @Test
  void patchesAtTheSameMomentLoseNothing() {
    concurrently(12, i -> merge("/api/docs/1", "{'meta':{'k" + i + "':1}}").expect(200));
    assertThat(api.client().get("/api/docs/1").json().get("meta")).hasSize(14);
  }

  @Test
  void aFieldOfTheOwnerStaysClosed() {
    merge("/api/docs/1", "{'mine':{'t':2}}").expect(401);
  }
}
