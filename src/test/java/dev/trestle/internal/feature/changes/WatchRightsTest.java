package dev.trestle.internal.feature.changes;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.feature.Finding;
import dev.trestle.support.Feed;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WatchRightsTest {
  @RegisterExtension
  static final TrestleExtension rules =
      Projects.documented(
          """
      create table users (id int primary key, email text unique, password_hash text, role text, active boolean default true);
      create table notes (id int primary key, user_id int references users, text text, draft text, kept boolean default false, pin text);
      create table lines (id int primary key, note_id int references notes on delete cascade);
      create table teams (id int primary key);
      create table members (team_id int references teams, user_id int, since text, primary key (team_id, user_id));
      create table docs (id int primary key, team_id int references teams);
      insert into users (id, email, password_hash) values (1, 'a', 'x'), (2, 'b', 'x');
      insert into teams values (1), (2);
      insert into members values (1, 1), (2, 2);
      """,
          """
      auth: {table: users, login: email, password: password_hash, role: role, active: active}
      resources:
        notes:
          live: true
          owner: user_id
          hidden: [kept, pin]
          ownerOnly: [draft]
          access: {read: [owner, auditor, {who: user, where: {kept: true}}]}
        lines: {live: true, owner: note.user_id, access: owner}
        docs: {live: true, access: {who: user, where: {team.members.user_id: {$caller: id}}}}
      """);

  @RegisterExtension
  static final TrestleExtension policies =
      Projects.documented(
          """
      create function me() returns text language sql stable return current_setting('request.jwt.claims', true)::jsonb ->> 'sub';
      create table notes (id int primary key, author text, text text, gone boolean default false);
      create table shares (note_id int, reader text);
      create table opaque (id int primary key, author text);
      create table keyless (id int primary key, text text);
      create function may_read(wanted int) returns boolean language sql stable security definer
        as 'select exists (select from opaque where id = wanted and author = me())';
      alter table notes enable row level security;
      alter table opaque enable row level security;
      create policy own on notes using (author = (select me()));
      create policy shared on notes for select using (exists (select from shares where note_id = notes.id and reader = me()));
      create policy present on notes as restrictive for select using (not gone);
      create policy asked on opaque using (may_read(id));
      grant select (id, text), insert on notes to authenticated;
      grant select on shares, opaque to authenticated;
      grant select (text) on keyless to authenticated;
      """,
          """
      rowSecurity: true
      resources:
        notes: {live: true, hidden: [gone]}
        opaque: {live: true}
        keyless: {live: true}
      check: {accept: [no-policy:keyless, no-policy:shares]}
      """);

  @Test
  void ownersHearOfTheirOwnRowsAlone() {
    try (Feed one = Feed.of(rules, "1", "/changes/notes");
        Feed two = Feed.of(rules, "2", "/changes/notes")) {
      rules.sql().execute("insert into notes (id, user_id) values (1, 1), (2, 2), (3, 1)");
      one.expect("put 1", "put 3");
      two.expect("put 2");
      rules
          .sql()
          .execute("delete from notes where id = 3; update notes set user_id = 2 where id = 1");
      one.expect("remove 3", "remove 1");
      two.expect("put 1");
    }
    rules.client().get("/changes/notes").expect(401);
  }

  @Test
  void aRuleOnAHiddenColumnHoldsAndTheLogHasNoOther() {
    try (Feed one = Feed.of(rules, "1", "/changes/notes");
        Feed two = Feed.of(rules, "2", "/changes/notes")) {
      rules.sql().execute("insert into notes values (1, 1, 't', 'd', true, '1234')");
      assertThat(one.next().data().get("row"))
          .isEqualTo(json("{'id':1,'userId':1,'text':'t','draft':'d'}"));
      assertThat(two.next().data().get("row")).isEqualTo(json("{'id':1,'userId':1,'text':'t'}"));
      rules.sql().execute("update notes set kept = false");
      two.expect("remove 1");
    }
    rules.sql().execute("update members set since = 'then'");
    assertThat(
            rules
                .sql()
                .fetchValues("select distinct jsonb_object_keys(new_row) from trestle.changes"))
        .map(Object::toString)
        .containsExactlyInAnyOrder("id", "user_id", "text", "draft", "kept", "team_id");
  }

  @Test
  void aMembershipResetsItsMemberAlone() {
    try (Feed one = Feed.of(rules, "1", "/changes/docs");
        Feed two = Feed.of(rules, "2", "/changes/docs")) {
      rules.sql().execute("update members set since = 'x'; insert into docs values (1, 1), (2, 2)");
      one.expect("put 1");
      two.expect("put 2");
      rules
          .sql()
          .execute("delete from members where user_id = 1; insert into docs values (3, 1), (4, 2)");
      one.expect("reset");
      two.expect("put 4");
      rules.sql().execute("delete from docs where id = 1; insert into docs values (5, 2)");
      two.expect("put 5");
      rules.sql().execute("insert into members values (2, 1)");
      one.expect("reset");
      rules.sql().execute("delete from docs where id = 2");
      one.expect("remove 2");
      two.expect("remove 2");
    }
  }

  @Test
  void aNewMemberLearnsNoKeyThatWasGoneBefore() {
    String start;
    try (Feed one = Feed.of(rules, "1", "/changes/docs")) {
      start = one.id();
    }
    // The membership lies beyond the batch that holds the deletion.
    rules
        .sql()
        .execute(
            """
        insert into docs values (0, 2); delete from docs; insert into docs select generate_series(1, 600), null;
        insert into members values (2, 1)""");
    try (Feed one = Feed.of(rules, "1", "/changes/docs?after=" + start)) {
      one.expect("reset", "reset");
    }
  }

  @Test
  void anOwnerThroughAParentIsResetWhenItGoes() {
    rules.sql().execute("insert into notes (id, user_id) values (1, 1), (2, 2)");
    try (Feed one = Feed.of(rules, "1", "/changes/lines");
        Feed two = Feed.of(rules, "2", "/changes/lines")) {
      rules.sql().execute("insert into lines values (1, 1)");
      one.expect("put 1");
      rules.sql().execute("delete from notes where id = 1; insert into lines values (2, 2)");
      one.expect("reset");
      two.expect("put 2");
    }
  }

  @Test
  void anotherCallersPositionReplaysNothing() {
    try (Feed one = Feed.of(rules, "1", "/changes/notes")) {
      rules.sql().execute("insert into notes (id, user_id) values (1, 2)");
      try (Feed two = Feed.of(rules, "2", "/changes/notes?after=" + one.id())) {
        two.expect("reset");
      }
    }
  }

  @Test
  void aStreamEndsWithItsAccountItsRoleOrItsToken() {
    String id;
    try (Feed one = Feed.of(rules, "1", "/changes/notes");
        Feed two = Feed.of(rules, "2", "/changes/notes")) {
      rules.admin().patch("/api/users/1", body("{'active':false}")).expect(200);
      rules.sql().execute("insert into notes (id, user_id) values (1, 1)");
      assertThat(one.next()).isNull();
      rules.admin().patch("/api/users/2", body("{'role':'auditor'}")).expect(200);
      assertThat(two.next()).isNull();
      id = two.id();
    }
    try (Feed auditor = Feed.of(rules, "2", "/changes/notes?after=" + id)) {
      auditor.expect("reset");
      rules.clock().advance(Duration.ofHours(1));
      assertThat(auditor.next()).isNull();
    }
  }

  @Test
  void policiesJudgeRowsThatAreGone() {
    String id;
    try (Feed one = Feed.of(policies, "1", "/changes/notes");
        Feed two = Feed.of(policies, "2", "/changes/notes")) {
      policies
          .sql()
          .execute("insert into notes values (1, '1', 'a'), (2, '2', 'b'), (3, '1', 'c')");
      assertThat(one.next().data().get("row")).isEqualTo(json("{'id':1,'text':'a'}"));
      one.expect("put 3");
      two.expect("put 2");
      policies.sql().execute("update notes set gone = true where id = 3");
      one.expect("remove 3");
      policies
          .sql()
          .execute("delete from notes where id = 3; update notes set author = '2' where id = 1");
      one.expect("remove 1");
      two.expect("put 1");
      policies.sql().execute("insert into shares values (2, '1')");
      one.expect("reset");
      id = one.id();
    }
    policies.sql().execute("delete from notes");
    String later =
        Jwts.token(
            policies, Jwts.claims("1").expirationTime(Date.from(Instant.now().plusSeconds(9_000))));
    try (Feed one =
        new Feed(policies.url(), "/changes/notes?after=" + id, "Authorization: Bearer " + later)) {
      one.expect("remove 2");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"delete from private.members", "truncate private.members"})
  void aTableThatAPolicyReachesThroughAPolicyAndAViewIsFollowed(String removal) {
    String sql =
        """
        create schema private;
        create table private.members (club int, who text);
        create view private.mine as select club from private.members
          where who = current_setting('request.jwt.claims', true)::jsonb ->> 'sub';
        create table private.items (id int primary key, club int);
        create table loans (id int primary key, item int);
        alter table private.items enable row level security;
        alter table loans enable row level security;
        create policy seen on private.items using (club in (select club from private.mine));
        create policy seen on loans using (item in (select id from private.items));
        grant usage on schema private to authenticated;
        grant select on private.mine, private.items, loans to authenticated;
        insert into private.members values (1, '1'); insert into private.items values (1, 1);
        """;
    try (TestServer api =
            Projects.server(sql, "rowSecurity: true\nresources: {loans: {live: true}}").start();
        Feed one = Feed.of(api, "1", "/changes/loans")) {
      api.sql().execute("insert into loans values (1, 1)");
      one.expect("put 1");
      api.sql().execute(removal);
      one.expect("reset");
    }
  }

  /** The policy applies to every role, but only {@code authenticated} may read the notes. */
  private static TestServer notesBehindAnUnservedTable(String grant) {
    String sql =
        """
        create schema priv;
        create table priv.acl (note int);
        create table notes (id int primary key);
        alter table notes enable row level security;
        create policy seen on notes using (id in (select note from priv.acl));
        grant select on priv.acl, notes to authenticated;
        insert into notes values (1); insert into priv.acl values (1);
        """;
    return Projects.server(
            sql + grant, "rowSecurity: true\nresources: {notes: {live: true, cache: 10m}}")
        .start();
  }

  private static List<String> resetFixes(TestServer api) {
    return api.service(LiveApi.class).current().review().warnings().stream()
        .filter(warning -> warning.kind() == Finding.Kind.LIVE_RESET)
        .map(Finding::fix)
        .toList();
  }

  @Test
  void anOutsideWriteToAnUnservedTableThatAPolicyReadsDropsCachedAnswers() throws SQLException {
    try (TestServer api =
            notesBehindAnUnservedTable("grant usage on schema priv to authenticated");
        Feed one = Feed.of(api, "1", "/changes/notes");
        Connection other = DriverManager.getConnection(api.jdbcUrl())) {
      TestClient reader = Jwts.as(api, "1");
      reader.get("/api/notes/1").expect(200);
      assertThat(reader.get("/api/notes/1").header("X-Cache")).contains("hit");
      other.createStatement().execute("delete from priv.acl");
      one.expect("reset");
      reader.get("/api/notes/1").expect(404);
    }
  }

  @Test
  void aClosedSchemaIsReportedByRoleAndOnlyForRolesThatMayRead() {
    try (TestServer api = notesBehindAnUnservedTable("")) {
      assertThat(resetFixes(api))
          .containsExactly("Allow it with: grant usage on schema priv to authenticated");
    }
    try (TestServer api =
        notesBehindAnUnservedTable("grant usage on schema priv to authenticated")) {
      assertThat(resetFixes(api)).isEmpty();
    }
  }

  @Test
  void aPolicyThatReadsItsOwnTableResets() {
    policies.sql().execute("insert into opaque values (1, '1')");
    try (Feed one = Feed.of(policies, "1", "/changes/opaque")) {
      policies.sql().execute("delete from opaque");
      one.expect("reset");
    }
    assertThat(policies.service(LiveApi.class).current().review().warnings())
        .anyMatch(warning -> warning.problem().startsWith("Each change in opaque resets"));
  }

  @Test
  void aRoleThatMayNotReadTheKeyCannotWatch() {
    assertThat(detail(Jwts.as(policies, "1").get("/changes/keyless"), 403))
        .contains("key of keyless");
  }

  @Test
  void aRoleWithNoRightsOnTheLogIsLoggedAndCannotReadIt() throws SQLException {
    try (Feed one = Feed.of(policies, "1", "/changes/notes");
        Connection other = DriverManager.getConnection(policies.jdbcUrl())) {
      other
          .createStatement()
          .execute(
              "set role authenticated; set request.jwt.claims = '{\"sub\":\"1\"}'; insert into notes values (1, '1')");
      one.expect("put 1");
      assertThatThrownBy(() -> other.createStatement().execute("select from trestle.changes"))
          .hasMessageContaining("permission denied");
    }
  }

  @Test
  void policiesAreAskedForEachOfManyCallers() {
    policies.sql().execute("insert into shares values (7, '2')");
    List<Feed> feeds =
        Stream.of("1", "2", "3").map(user -> Feed.of(policies, user, "/changes/notes")).toList();
    policies.sql().execute("insert into notes values (7, '1')");
    feeds.subList(0, 2).forEach(feed -> feed.expect("put 7"));
    policies.sql().execute("delete from notes; insert into notes values (8, '3')");
    feeds.subList(0, 2).forEach(feed -> feed.expect("remove 7"));
    feeds.get(2).expect("put 8");
    feeds.forEach(Feed::close);
  }
}
