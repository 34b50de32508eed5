package dev.trestle.internal.server.openapi;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.names;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.Module;
import dev.trestle.example.db.tables.records.UsersRecord;
import dev.trestle.http.Access;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * In production, each caller's document. Whatever is for admins has "vault" in its name, whatever
 * is for the role editor has "desk", and whatever needs an account has "club".
 */
class CallerDocumentTest {
  private static final String SQL =
      """
      create type vault_level as enum ('vault_high', 'vault_low');
      create table vault_accounts (id serial primary key, email text not null unique, password_hash text, role text,
        club_nickname text, vault_rating int);
      create table vaults (id serial primary key, level vault_level);
      create table posts (id serial primary key, title text, safe_id int references vaults, vault_note text,
        vault_level vault_level, vault_scan uuid, writer_id int references vault_accounts, club_draft text);
      create table vault_entries (id serial primary key, post_id int references posts);
      create table tags (id serial primary key, name text);
      create table vault_links (post_id int references posts, tag_id int references tags, primary key (post_id, tag_id));
      create table club_comments (id serial primary key, post_id int references posts, text text);
      create table desk_notes (id serial primary key, post_id int references posts, text text, vault_flag int);
      create table inbox (id serial primary key, message text, vault_status text unique);
      comment on table vaults is 'The vault.';
      comment on table vault_accounts is 'A vault of people.';
      comment on column posts.vault_note is 'For the vault.';
      create function open_vault(vault_code int) returns int language sql as 'select 1';
      create function club_count() returns int language sql stable as 'select 1';
      create function newest() returns setof vaults language sql stable as 'select * from vaults';
      create function knock() returns vaults language sql as 'insert into vaults default values returning *';
      insert into vault_accounts (email, role) values ('a@example.com', null), ('b@example.com', 'editor');
      """;
  private static final String YAML =
      """
      auth: {table: vault_accounts, login: email, password: password_hash, role: role, keys: true}
      files: {access: user}
      functions: {open_vault: {}, club_count: {access: user}, newest: {access: public}, knock: {access: public}}
      resources:
        vault_accounts: {adminOnly: [vault_rating]}
        vaults: {live: true}
        posts:
          live: true
          access: {read: public, create: user, update: [{who: owner, fields: [title]}]}
          owner: writer_id
          adminOnly: [vault_note, vault_level, vault_scan]
          ownerOnly: [club_draft]
          label: [title, vault_note]
          fields: {vault_scan: {file: true}}
        tags: {access: {read: public}}
        club_comments: {access: user, live: true}
        desk_notes: {access: editor, adminOnly: [vault_flag]}
        inbox: {access: {create: public}, readOnly: [vault_status]}
      """;

  record VaultReport(int vaultTotal) {}

  private static final Module ROUTES =
      app -> {
        app.get("/report")
            .returns(200, VaultReport.class)
            .problem(409, "vault_shut", "It is shut.")
            .handle(call -> new VaultReport(1));
        app.get("/desk").access(Access.role("editor")).handle(call -> Map.of());
      };

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(SQL, YAML, ROUTES)
          .setting("APP_ENV", "production")
          .setting("JWT_SECRET", "a secret of at least thirty-two characters");

  private static TestClient caller(String who) {
    return switch (who) {
      case "anonymous" -> api.client();
      case "member" -> api.as(1);
      case "editor" -> api.as(2);
      default -> api.admin();
    };
  }

  private static JsonNode document(TestClient client) {
    return client.get("/openapi.json").expect(200).json();
  }

  @ParameterizedTest
  @ValueSource(strings = {"/openapi.json", "/docs/json", "/"})
  void nothingThatIsClosedIsNamed(String path) {
    Map.of(
            "anonymous", List.<String>of(),
            "member", List.of("club"),
            "editor", List.of("club", "desk"),
            "admin", List.of("club", "desk", "vault"))
        .forEach(
            (who, open) -> {
              String text = caller(who).get(path).expect(200).text().toLowerCase(Locale.ROOT);
              assertThat(List.of("club", "desk", "vault").stream().filter(text::contains))
                  .as(who)
                  .isEqualTo(open);
            });
  }

  @ParameterizedTest
  @ValueSource(strings = {"anonymous", "member", "editor"})
  void aRouteIsDescribedJustIfItLetsTheCallerIn(String who) {
    JsonNode own = document(caller(who)).get("paths");
    document(api.admin()).get("paths").properties().stream()
        .filter(item -> !item.getKey().matches("/(changes|auth).*"))
        .forEach(
            item ->
                names(item.getValue())
                    .forEach(
                        method -> {
                          String path = item.getKey().replaceAll("\\{\\w+}", "7");
                          Object body = method.matches("get|delete") ? null : Map.of();
                          TestResponse answer =
                              caller(who).send(method.toUpperCase(Locale.ROOT), path, body);
                          boolean refused =
                              answer.status() == 401
                                  || answer.status() == 403
                                  || answer.text().contains("There is nothing at this path");
                          assertThat(own.path(item.getKey()).has(method))
                              .as("%s %s: %s", method, path, answer)
                              .isEqualTo(!refused);
                        }));
  }

  @Test
  void theRoutesOfAnAccountNeedOne() {
    assertThat(names(document(api.client()).get("paths")))
        .filteredOn(path -> path.matches("/(changes|auth|admin).*"))
        .containsExactlyInAnyOrder(
            "/auth/login", "/auth/refresh", "/auth/logout", "/changes", "/changes/posts");
    JsonNode member = document(api.as(1));
    assertThat(names(member.get("paths")))
        .contains("/auth/keys", "/auth/password")
        .doesNotContain("/auth/register");
    assertThat(
            names(
                member.at(
                    "/paths/~1auth~1me/get/responses/200/content/application~1json/schema/properties")))
        .isEqualTo(names(api.as(1).get("/auth/me").expect(200).json()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"anonymous", "member", "editor", "admin"})
  void everyReferenceLeadsSomewhere(String who) {
    JsonNode document = document(caller(who));
    assertThat(document.findValuesAsText("$ref"))
        .isNotEmpty()
        .allMatch(ref -> document.at(ref.substring(1)).isObject());
  }

  @Test
  void aBodyHasTheFieldsThatTheCallerMaySet() {
    JsonNode schemas = document(api.as(1)).at("/components/schemas");
    assertThat(names(schemas.at("/PostsPatch/properties")))
        .containsExactly("title", "clubComments");
    assertThat(names(schemas.at("/PostsCreate/properties")))
        .containsExactly("id", "title", "safeId", "clubDraft", "clubComments");
  }

  @Test
  void aCallerWhoMayOnlyWriteLearnsTheKeyAndWhatTheyMaySet() {
    JsonNode schemas = document(api.client()).at("/components/schemas");
    assertThat(names(schemas.at("/InboxCreate/properties"))).containsExactly("id", "message");
    assertThat(names(schemas.at("/InboxCreateAnswer/properties")))
        .containsExactly("id", "data", "imported", "updated", "dryRun", "ignored");
    assertThat(names(api.client().post("/api/inbox", body("{'message':'Hi'}")).expect(201).json()))
        .containsExactly("id");
  }

  @Test
  void noRefusalSuggestsWhatIsClosed() {
    TestClient stranger = api.client();
    assertThat(
            List.of(
                stranger.get("/api/vaulds").expect(404),
                stranger.get("/rpc/open_vauld").expect(404),
                stranger.get("/api/posts/1/vauldEntries").expect(404),
                stranger.get("/api/posts?include=safe").expect(401),
                api.as(1).get("/api/posts/1/safe").expect(403),
                api.as(1).post("/api/posts", body("{'safeId':99}")).expect(400),
                stranger.get("/changes?watch=vaulds").expect(400),
                stranger.get("/api/posts?vauldNote=1").expect(400),
                stranger.get("/api/posts?include=x&sort=x&fields=x").expect(400),
                stranger.get("/aggregate/posts?by=x&sum=title").expect(400),
                stranger.post("/api/inbox", body("{'vauldStatus':1}")).expect(400),
                stranger.post("/api/inbox?fields=x", Map.of()).expect(400),
                stranger.post("/api/inbox?onConflict=x", Map.of()).expect(401),
                stranger
                    .header("Content-Type", "text/csv")
                    .post("/api/inbox", "message,x\na,b\n")
                    .expect(400)))
        .allSatisfy(refusal -> assertThat(refusal.text()).doesNotContainIgnoringCase("vault"));
    assertThat(stranger.post("/api/inbox", body("{'mesage':1}")).text())
        .contains("The nearest is 'message'");
  }

  @Test
  void noCacheGivesOneCallersDocumentToAnother() {
    String tag = api.admin().get("/openapi.json").header("ETag").orElseThrow();
    for (TestResponse answer :
        List.of(
            api.admin().header("If-None-Match", tag).get("/openapi.json").expect(304),
            api.client().header("If-None-Match", tag).get("/openapi.json").expect(200))) {
      assertThat(answer.header("Cache-Control")).contains("private, no-cache");
      assertThat(answer.header("Vary").orElseThrow()).contains("Authorization", "Cookie");
    }
    api.client().bearer("no token of ours").get("/openapi.json").expect(401);
  }

  @Test
  void aReloadThatClosesATableTakesItOut() {
    Path project =
        Projects.of(
            "create table notes (id int primary key)",
            "resources: {notes: {access: {read: public}}}");
    try (TestServer server =
        TestServer.builder()
            .setting("BASE_DIR", project.toString())
            .setting("APP_ENV", "production")
            .start()) {
      assertThat(document(server.client()).toString()).contains("notes");
      Projects.write(project, "db/api.yaml", "title: Closed");
      server.admin().post("/admin/reload", null).expect(200);
      assertThat(document(server.client()).toString()).doesNotContainIgnoringCase("notes");
    }
  }

  @Test
  void fullAndDevelopmentDescribeEverythingToAnybody() {
    String sql = "create table vaults (id int primary key)";
    String yaml = "resources: {vaults: {access: admin}}\n";
    for (TestServer.Builder builder :
        List.of(
            Projects.server(sql, yaml),
            Projects.server(sql, yaml + "openapi: full").setting("APP_ENV", "production"))) {
      try (TestServer server = builder.start()) {
        TestResponse answer = server.client().get("/openapi.json");
        assertThat(answer.text())
            .contains("/api/vaults")
            .isEqualTo(server.admin().get("/openapi.json").text());
        assertThat(answer.header("Cache-Control")).contains("no-cache");
      }
    }
  }

  @Test
  void aTagOrARecordOfACustomRouteTellsNoMoreThanTheRoute() {
    Module routes =
        app ->
            app.post("/api/users/greet")
                .access(Access.PUBLIC)
                .body(UsersRecord.class)
                .handle((call, user) -> Map.of());
    String sql =
        """
        create table users (id bigint primary key, name text, email text);
        comment on table users is 'The vault.';
        comment on column users.email is 'Of the vault.';
        """;
    try (TestServer server =
        Projects.server(sql, "resources: {users: {adminOnly: [email]}}", routes)
            .setting("APP_ENV", "production")
            .start()) {
      assertThat(names(document(server.client()).at("/components/schemas/UsersRecord/properties")))
          .containsExactlyInAnyOrder("id", "name");
      assertThat(document(server.client()).toString()).doesNotContain("vault");
      assertThat(document(server.admin()).toString()).contains("The vault.", "Of the vault.");
    }
  }

  @Test
  void underRowSecurityTheGrantsDecide() {
    String sql =
        """
        create table vaults (id int primary key);
        create table notes (id int primary key, text text, vault_note text, safe_id int references vaults);
        create table sums (vault_id int primary key, total int);
        create table inbox (id serial primary key, message text, vault_status text);
        alter table notes enable row level security;
        alter table sums enable row level security;
        alter table inbox enable row level security;
        create policy anybody on notes using (true);
        create policy anybody on sums using (true);
        create policy anybody on inbox using (true);
        grant select (id, text, safe_id), update (text) on notes to anon;
        grant select (total) on sums to anon;
        grant insert (message) on inbox to anon;
        create function open_vault() returns int language sql as 'select 1';
        revoke all on function open_vault from public;
        grant execute on function open_vault to authenticated;
        """;
    try (TestServer server =
        Projects.server(sql, "rowSecurity: true\nfunctions: granted")
            .setting("APP_ENV", "production")
            .start()) {
      JsonNode document = document(server.client());
      assertThat(document.toString()).doesNotContainIgnoringCase("vault");
      assertThat(names(document.at("/paths/~1api~1notes~1{id}")))
          .containsExactly("get", "put", "patch");
      assertThat(names(document.at("/components/schemas/NotesPatch/properties")))
          .containsExactly("text");
      assertThat(names(document.at("/components/schemas/InboxCreate/properties")))
          .containsExactly("message");
      assertThat(names(document.at("/components/schemas/Sums/properties")))
          .containsExactly("total");
      assertThat(server.client().post("/api/inbox", body("{'x':1}")).expect(400).text())
          .doesNotContainIgnoringCase("vault");
      assertThat(document(server.admin()).toString()).contains("/rpc/open_vault", "vaultNote");
    }
  }
}
