package dev.trestle.internal.feature.review;

import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.sql.SlowList;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestServer;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What {@code check} finds, and the advice for a slow list. */
class FindingsTest {
  private static final String SQL =
      """
      create table users (id serial primary key, email text not null unique, password_hash text);
      create table teams (id serial primary key, region text);
      create table members (team_id int references teams, user_id int references users, primary key (team_id, user_id));
      create table notes (id serial primary key, author int references users, title text, created_at timestamptz not null default now());
      create table pages (id serial primary key, team_id int references teams, editor int, rank int, "Odd Name" int references teams);
      create table feedback (id serial primary key, text text, stars int, created_at timestamptz);
      create index on feedback (created_at);
      create table events (id int, at date, team_id int references teams, primary key (id, at)) partition by range (at);
      create table events_1 partition of events for values from ('2020-01-01') to ('2030-01-01');
      create index on events_1 (team_id) where team_id is not null;
      create index on pages (rank desc nulls last);
      create index on pages (team_id) where rank > 0;
      create view titles as select title from notes;
      create view texts as select text from feedback;
      create function bump() returns void language sql as 'update feedback set stars = 1';
      insert into feedback (text) select 'a' from generate_series(1, 3);
      """;

  private static final String YAML =
      """
      auth: {register: true}
      files: {access: {create: public}}
      functions: {bump: {access: public}}
      resources:
        notes: {owner: author, access: owner}
        pages:
          sort: -rank
          access:
            - {who: user, where: {team.members.user_id: {$caller: id}}}
            - {who: user, where: {editor: {$caller: id}}}
        feedback: {access: {read: public, create: public}, count: none}
        titles: {access: admin}
        texts: {access: public}
      """;

  private static List<Finding> findings(TestApi api) {
    return ((Findings) api.service(LiveApi.class).current().review()).all();
  }

  @Test
  void namesWhatIsUnsafeAndItsIndexesClearTheRest() {
    try (TestServer api = Projects.server(SQL, YAML).start()) {
      List<String> unsafe =
          List.of("public-write:feedback", "public-write:rpc/bump", "public-write:files");
      assertThat(findings(api))
          .extracting(Finding::id)
          .containsExactlyInAnyOrderElementsOf(
              Stream.concat(
                      unsafe.stream(),
                      Stream.of(
                          "sort-index:notes.created_at",
                          "sort-index:pages.rank",
                          "login-index:users.email",
                          "rule-index:members.user_id",
                          "rule-index:pages.editor",
                          "foreign-key-index:pages.team_id",
                          "foreign-key-index:pages.Odd Name"))
                  .toList());
      assertThat(findings(api))
          .extracting(Finding::fix)
          .contains(
              "create index on \"public\".\"notes\" (\"author\", \"created_at\" desc, \"id\" desc);");
      findings(api).stream()
          .filter(one -> one.kind().level == Finding.Level.SLOW)
          .forEach(one -> api.sql().execute(one.fix()));
      api.service(LiveApi.class).load();
      assertThat(findings(api)).extracting(Finding::id).containsExactlyInAnyOrderElementsOf(unsafe);
    }
  }

  @Test
  void anAcceptedFindingIsLeftOutAndAnIdleOneIsNamed() {
    try (TestServer api =
        Projects.server(SQL, YAML + "check: {accept: [public-write:feedback, 'open-view:tittles']}")
            .start()) {
      assertThat(findings(api))
          .extracting(Finding::id)
          .doesNotContain("public-write:feedback")
          .contains("public-write:files", "idle-accept:open-view:tittles");
    }
  }

  @Test
  void productionSettingsAreChecked() {
    try (TestServer api =
        Projects.server(SQL, "auth: {register: true}")
            .setting("APP_ENV", "production")
            .setting("CORS_ORIGINS", "*")
            .setting("AUTH_RATE_LIMIT", "off")
            .setting("API_URL", "http://api.example.test")
            .start()) {
      assertThat(findings(api))
          .extracting(Finding::id)
          .filteredOn(id -> id.startsWith("setting"))
          .containsExactlyInAnyOrder(
              "setting:CORS_ORIGINS", "setting:AUTH_RATE_LIMIT", "setting:API_URL");
    }
  }

  @Test
  void aResourceSetsItsOwnCount() {
    try (TestServer api = Projects.server(SQL, YAML).start()) {
      assertThat(total(api.client().get("/api/feedback?limit=1"))).isEqualTo(-1);
      assertThat(total(api.client().get("/api/feedback?limit=1&count=exact"))).isEqualTo(3);
    }
  }

  @Test
  void aSlowListNamesItsIndex() {
    try (TestServer api = Projects.server(SQL, YAML).start()) {
      RowStore store = api.service(LiveApi.class).current().rows();
      BiFunction<String, String, String> advice =
          (table, query) ->
              new SlowList(
                      ListQuery.parse(
                          QueryString.parse(query),
                          store.model().resources().get(table),
                          store.as(Identity.SYSTEM, api).vocabulary(),
                          false),
                      Audience.ADMIN,
                      store.model().catalog())
                  .advice()
                  .replace("\"", "");
      assertThat(advice.apply("feedback", "stars=5"))
          .endsWith("public.feedback (stars, created_at desc, id desc);");
      assertThat(advice.apply("feedback", "stars.gte=5")).endsWith("public.feedback (stars);");
      assertThat(advice.apply("feedback", "sort=stars")).endsWith("public.feedback (stars, id);");
      assertThat(advice.apply("feedback", "text.contains=a"))
          .endsWith("using gin ((text::text) gin_trgm_ops);");
      assertThat(advice.apply("teams", "include=members")).contains("count: estimated");
      assertThat(advice.apply("users", "include=notes")).endsWith("public.notes (author);");
      assertThat(advice.apply("feedback", "")).isEmpty();
    }
  }

  @Test
  void aLiveTableMustDeclareOnlyWhatFunctionsInItsPoliciesRead() {
    String sql =
        """
      create table members (club int primary key);
      create table items (id int primary key, club int);
      create table loans (id int primary key, item int);
      alter table items enable row level security;
      alter table loans enable row level security;
      create function clubs() returns setof int language sql stable as 'select club from members';
      create policy seen on items using (club in (select clubs()));
      create policy seen on loans using (item in (select id from items));
      grant select on members, items, loans to authenticated;
      """;
    try (TestServer api =
        Projects.server(
                sql,
                "rowSecurity: supabase\nresources: {members: {access: admin}, loans: {live: true}}")
            .start()) {
      assertThat(findings(api))
          .filteredOn(one -> one.kind() == Finding.Kind.LIVE_DEPENDENCY)
          .singleElement()
          .extracting(Finding::fix)
          .asString()
          .contains("[members]");
    }
  }
}
