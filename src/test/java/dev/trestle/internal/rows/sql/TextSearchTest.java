package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TextSearchTest {
  private static final String SCHEMA =
      """
      create schema ext; create extension unaccent schema ext;
      create table texts (id int primary key, lang regconfig, body text);
      insert into texts values (1, 'german', 'Die Zeitungen von Müller'), (2, 'english', 'The running dogs');
      create table generated (like texts, v tsvector generated always as (to_tsvector('german', body)) stored);
      create view behind_view as select id, v from generated;
      create view in_view as select id, to_tsvector('german', body) as v from texts;
      create materialized view stored_view as select id, to_tsvector('german', body) as v from texts;
      create function inner_words(t text) returns tsvector immutable language sql as $$ select to_tsvector('german', ext.unaccent(t)) $$;
      create function words(t text) returns tsvector immutable return inner_words(t);
      create table by_function (like texts, v tsvector generated always as (words(body)) stored);
      create table by_row (like texts, v tsvector generated always as (to_tsvector(lang, body)) stored);
      create table by_trigger (like texts, v tsvector);
      create trigger t before insert on by_trigger for each row execute function tsvector_update_trigger_column(v, lang, body);
      create table by_program as select id, to_tsvector(lang, body) as v from texts;
      create table declared as select * from by_program;
      insert into generated select * from texts; insert into by_function select * from texts;
      insert into by_row select * from texts; insert into by_trigger select * from texts;

      create collation blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
      create table names (id serial primary key, name text collate blind, bytes text collate "C");
      insert into names (name, bytes) select n, n from unnest(array['São João', 'ΟΔΟΣ', 'οδοστρωτήρας', 'ЖУК', 'apple', 'Émile', 'Zoe']) n;
      create table words (word text primary key);
      insert into words values ('Banana'), ('Zoe'), ('apple'), ('Émile'), ('ΟΔΟΣ');
      """;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(SCHEMA, "resources: {declared: {searchConfig: english}}").keepData();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "generated",
        "behind_view",
        "in_view",
        "stored_view",
        "by_function",
        "by_row",
        "by_trigger",
        "by_program"
      })
  void aWordThatARowHoldsFindsIt(String resource) {
    Map.of(
            "Zeitungen",
            1,
            "die Zeitung",
            1,
            "Müller",
            1,
            "running",
            2,
            "-Zeitungen",
            2,
            "running -Müller",
            2)
        .forEach(
            (words, id) ->
                assertThat(ids(api.client().get("/api/" + resource + "?q=" + words)))
                    .as(words)
                    .containsExactly(id));
    assertThat(ids(api.client().get("/api/" + resource + "?q=Müller -Zeitungen"))).isEmpty();
    assertThat(ids(api.client().get("/api/" + resource + "?q=Müller or running"))).hasSize(2);
  }

  @Test
  void aDeclaredConfigurationOverridesTheGuess() {
    assertThat(ids(api.client().get("/api/declared?q=Zeitungen"))).isEmpty();
    assertThat(ids(api.client().get("/api/declared?q=runs"))).containsExactly(2);
    assertThatThrownBy(
            () -> Projects.server(SCHEMA, "resources: {declared: {searchConfig: germn}}").start())
        .hasMessageContainingAll("line 1", "'german'");
  }

  @Test
  void containsFollowsTheCollationAndIgnoresCaseInEveryAlphabet() {
    Map.of(
            "name.contains=joao", List.of(1),
            "q=JOAO", List.of(1),
            "bytes.contains=joao", List.<Integer>of(),
            "bytes.contains=жук", List.of(4),
            "bytes.startswith=ΟΔΟΣ", List.of(2, 3),
            "bytes.endswith=οδος", List.of(2),
            "name.contains=%25", List.<Integer>of())
        .forEach(
            (query, found) ->
                assertThat(ids(api.client().get("/api/names?" + query)))
                    .as(query)
                    .isEqualTo(found));
  }

  @Test
  void theLocaleSetsTheOrderOfANewDatabase() {
    assertThat(column(api.client().get("/api/words"), "word"))
        .containsExactly("Banana", "Zoe", "apple", "Émile", "ΟΔΟΣ");
    try (TestServer server = Projects.server(SCHEMA, "locale: und").start()) {
      assertThat(column(server.client().get("/api/words"), "word"))
          .containsExactly("apple", "Banana", "Émile", "Zoe", "ΟΔΟΣ");
      assertThat(total(server.client().get("/api/names?bytes.contains=ΟΣ"))).isEqualTo(2);
    }
    assertThatThrownBy(() -> Projects.server(SCHEMA, "locale: swedish").start())
        .hasMessageContainingAll("line 1", "ICU");
  }

  @Test
  void caseIsIgnoredInADatabaseOfTheCLocale() {
    api.sql()
        .execute("create database c_locale template template0 locale_provider libc locale 'C'");
    String url =
        api.config()
            .get(DatabaseSettings.URL)
            .orElseThrow()
            .reveal()
            .replaceFirst("/test_\\d+", "/c_locale");
    try (TestServer server = Projects.server(SCHEMA, "").setting("DATABASE_URL", url).start()) {
      assertThat(ids(server.admin().get("/api/names?bytes.contains=жук"))).containsExactly(4);
      assertThat(ids(server.admin().get("/api/names?bytes.contains=οδος"))).containsExactly(2, 3);
    }
  }
}
