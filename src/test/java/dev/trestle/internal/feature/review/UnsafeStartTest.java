package dev.trestle.internal.feature.review;

import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.service.StartupException;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The findings that stop a start or a reload, and the two ways on. */
class UnsafeStartTest {
  private static final String SQL =
      """
      create table notes (id int primary key, author text, shared boolean);
      create table tags (note_id int references notes, name text, weight int);
      create table plain (id int primary key);
      create table guarded (id int primary key);
      alter table guarded enable row level security;
      create view all_notes as table notes;
      create view note_count as select count(*) from all_notes;
      create view pairs as select a.id, a.author, b.author as other from notes a, notes b;
      create view flagged as select id, true as shared, id::text as author from notes;
      create view renamed as select id, author as writer, shared as open from all_notes;
      create view all_plain as table plain;
      create view all_guarded as table guarded;
      create function count_notes() returns bigint language sql stable as 'select count(*) from plain, "notes" n';
      create function wrapped() returns bigint language plpgsql stable as 'begin return count_notes(); end';
      create function own_notes() returns setof notes language sql stable as 'select * from notes';
      create function count_plain() returns bigint language sql stable return (select count(*) from plain);
      create view counted as select id, wrapped() from plain;
      create schema private;
      create function private.authors() returns table (name text) language sql stable as 'select author from notes';
      create view authors as select * from private.authors();
      create view above as table authors;
      create view private.hidden as select id from notes;
      create function private.inner_count() returns bigint language sql stable as 'select count(*) from private.hidden';
      create function outer_count() returns bigint language sql stable as 'select private.inner_count()';
      create view far as select outer_count();
      create function any_count(text) returns bigint language plpgsql stable as
        'declare n bigint; begin execute $q$select count(*) from $q$ || $1 into n; return n; end';
      create view built as select any_count('notes');
      """;

  private static final String SAFE =
      """
      resources:
        guarded: {access: admin}
        notes: {owner: author, access: {read: [owner, {who: public, where: {shared: true}}], update: owner}}
      """;

  private static TestServer shared;

  @BeforeAll
  static void start() {
    shared = Projects.server(SQL, SAFE).start();
  }

  @AfterAll
  static void stop() {
    shared.close();
  }

  private static TestResponse reload(String yaml) {
    Projects.write(shared.config().get(AppSettings.BASE_DIR), "db/api.yaml", yaml);
    return shared.admin().post("/admin/reload", null);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      open-view:all_notes   | all_notes: {access: public}
      open-view:all_notes   | all_notes: {access: {who: public, where: {shared: false}}}
      open-view:all_notes   | all_notes: {owner: author, key: [id], access: {read: owner, update: user}}
      open-view:all_notes   | all_notes: {owner: author, key: [id], access: {delete: owner}}
          open-view:all_notes   | all_notes: {access: {read: {who: user, where: {author: {$ne: {$caller: id}}}}}}
          open-view:pairs       | pairs: {owner: author, access: {read: owner}}
          open-view:flagged     | flagged: {owner: author, access: {read: owner}}
          open-view:flagged     | flagged: {access: {read: {who: user, where: {shared: true}}}}
          open-view:counted     | counted: {access: user}
          open-view:above       | above: {access: user}
          open-view:far         | far: {access: user}
          open-view:built       | built: {access: user}
          open-view:note_count    | note_count: {access: user}
      open-view:all_guarded | all_guarded: {access: editor}
      loose-rule:tags       | tags: {access: {who: user, where: {note.tags.name: a, note.tags.weight: 1}}}
      """)
  void aReloadIsRefusedUntilItsFindingIsAccepted(String id, String resource) {
    String yaml = SAFE + "  " + resource + "\n";
    assertThat(detail(reload(yaml), 400))
        .contains(id + ": ", "check: {accept: [\"" + id + "\"]}", "app.accept(\"" + id + "\")");
    reload(yaml + "check: {accept: ['" + id + "']}").expect(200);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "all_plain: {access: public}",
        "all_notes: {owner: author, key: [id], access: {read: owner, update: owner}}",
        "all_notes: {access: {read: {who: user, where: {shared: true, id: 1}}}}",
        "renamed: {access: {read: [{who: user, where: {writer: {$caller: id}}}, {who: user, where: {open: true}}]}}",
        "plain: {access: public}"
      })
  void nothingElseIsRefused(String resource) {
    reload(SAFE + "  " + resource).expect(200);
  }

  @Test
  void bypassedPoliciesStopTheStartUntilJavaAcceptsThem() {
    String yaml = "resources: {guarded: {access: public}}";
    assertThatThrownBy(() -> Projects.server(SQL, yaml).start())
        .isInstanceOf(StartupException.class)
        .hasMessageContainingAll("bypassed-policy:guarded", "rowSecurity: true");
    try (TestServer api =
        Projects.server(SQL, yaml, app -> app.accept("bypassed-policy:guarded")).start()) {
      api.client().get("/api/guarded").expect(200);
    }
  }

  @Test
  void aGrantWithNoPolicyStopsTheStart() {
    assertThatThrownBy(
            () ->
                Projects.server(
                        SQL + "grant select on plain, all_plain, all_guarded to public;",
                        "rowSecurity: true")
                    .start())
        .hasMessageContainingAll("no-policy:plain", "bypassed-policy:all_guarded")
        .hasMessageNotContaining("all_plain");
  }

  @Test
  void aFunctionThatReadsPastARuleIsReportedAndServed() {
    reload(
            SAFE
                + "functions: {wrapped: {access: user}, count_notes: {access: admin}, own_notes: {access: public}, count_plain: {access: public}}")
        .expect(200);
    assertThat(column(shared.admin().get("/admin/check").json().get("findings"), "id"))
        .filteredOn(id -> id.startsWith("open-"))
        .containsExactly("open-function:wrapped");
    Jwts.as(shared, "ann").get("/rpc/wrapped").expect(200);
  }

  @Test
  void aViewOverAFunctionThatRunsAsItsOwnerPassesPolicies() {
    String sql =
        """
        create function everything() returns table (id int) language sql stable security definer as 'select id from guarded';
        create function mine() returns table (id int) language sql stable as 'select id from guarded';
        create view leaky with (security_invoker) as select * from everything();
        create view tight with (security_invoker) as select * from mine();
        grant select on leaky, tight, guarded to public;
        """;
    assertThatThrownBy(() -> Projects.server(SQL + sql, "rowSecurity: true").start())
        .hasMessageContaining("open-view:leaky")
        .hasMessageNotContaining("tight");
  }
}
