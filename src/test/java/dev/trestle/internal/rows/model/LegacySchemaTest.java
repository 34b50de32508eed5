package dev.trestle.internal.rows.model;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LegacySchemaTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
      create table logs (id serial primary key, line text); create table logs_2016 () inherits (logs);
      create function route() returns trigger language plpgsql as $$ begin assert new.line <> 'bad'; insert into logs_2016 values (new.*); return null; end $$;
      create trigger route before insert on logs for each row execute function route();
      create table soft (id int primary key, gone boolean); insert into soft values (1);
      create function keep() returns trigger language plpgsql as $$ begin update soft set gone = true where id = old.id; return null; end $$;
      create trigger keep before delete on soft for each row execute function keep();
      create table ruled (id int primary key, gone boolean); insert into ruled values (1);
      create rule keep as on delete to ruled do instead update ruled set gone = true where id = old.id;
      create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
      create table docs (id int primary key, name text collate caseless, a jsonb not null, b json, flags bit(3), updated_at timestamp not null);
      insert into docs values (1, 'Ann', 'null', 'null', null, '2020-01-01');
      create table keyless (js json); insert into keyless values ('{"b":"\\u0000"}');
      create table scores (js json); insert into scores values ('10'), ('9');
      """,
          "");

  @Test
  void aWriteThatATriggerOrRuleRedirectsSucceeds() {
    assertThat(api.client().post("/api/logs", body("{'line':'x'}")).expect(201).json())
        .isEqualTo(json("{'line':'x'}"));
    api.client().post("/api/logs", body("{'line':'bad'}")).expect(400);
    assertThat(total(api.client().get("/api/logs_2016"))).isEqualTo(1);
    for (String row : List.of("/api/soft/1", "/api/ruled/1")) {
      api.client().delete(row).expect(204);
      assertThat(api.client().get(row).json().get("gone").asBoolean()).isTrue();
    }
  }

  @Test
  void aTableWithNoKeyListsAndExportsJsonThatJsonbCannotHold() {
    for (String list : List.of("/api/keyless", "/api/keyless?fields=js")) {
      assertThat(api.client().get(list).expect(200).json().at("/data/0/js/b").asText())
          .isEqualTo("\0");
    }
    assertThat(api.client().get("/api/keyless?format=csv").expect(200).text())
        .contains("\"{\"\"b\"\":\"\"\\u0000\"\"}\"");
    assertThat(api.client().get("/api/scores?sort=js").json().get("data"))
        .isEqualTo(json("[{'js':9},{'js':10}]"));
  }

  @Test
  void jsonsOwnNullSurvivesAPutAndAStampNeedsNoDefault() {
    api.client().put("/api/docs/1", api.client().get("/api/docs/1").json()).expect(200);
    assertThat(api.sql().fetchValue("select a::text || b::text from docs")).isEqualTo("nullnull");
    assertThat(api.client().patch("/api/docs/1", body("{'a':1}")).json().get("updatedAt").asText())
        .doesNotStartWith("2020");
    assertThat(faults(api.client().patch("/api/docs/1", body("{'a':null}"))))
        .containsExactly("body.a required");
    assertThat(faults(api.client().patch("/api/docs/1", body("{'flags':'1'}"))))
        .containsExactly("body.flags too_short");
    assertThat(ids(api.client().get("/api/docs?q=an"))).containsExactly(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "t: {min: 3}",
        "n: {minLength: 1}",
        "n: {default: abc}",
        "t: {minLength: 9, maxLength: 2}",
        "n: {generate: uuid}"
      })
  void aRuleThatCannotApplyStopsTheStart(String rule) {
    assertThatThrownBy(
            () ->
                Projects.server(
                        "create table a (t text, n int)",
                        "resources: {a: {fields: {" + rule + "}}}")
                    .start())
        .hasMessageContaining("db/api.yaml line 1");
  }
}
