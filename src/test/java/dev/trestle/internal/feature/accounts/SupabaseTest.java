package dev.trestle.internal.feature.accounts;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.app.project.ApiFile;
import dev.trestle.internal.store.codegen.Codegen;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SupabaseTest {
  private static final String SCHEMA =
      """
      create extension if not exists "pg_graphql" with schema "graphql";
      create extension if not exists pgcrypto with schema extensions;
      create table profiles (id uuid primary key references auth.users on delete cascade, name text);
      create table todos (id uuid primary key default uuid_generate_v4(), task text,
        user_id uuid not null default auth.uid() references auth.users, mail text default auth.email());
      create table invites (id int primary key, email text);
      insert into invites values (1, 'a@example.com');
      create table letters (id int primary key, email text);
      insert into letters values (1, 'a@example.com');
      alter table letters enable row level security;
      create policy own on letters using (email = auth.email());
      alter table profiles enable row level security;
      alter table todos enable row level security;
      create policy everybody on profiles for select using (true);
      create policy own on todos to authenticated using ((select auth.uid()) = user_id and auth.role() = 'authenticated');
      create function welcome() returns trigger language plpgsql security definer as $$
        begin insert into public.profiles values (new.id, new.raw_user_meta_data ->> 'name'); return new; end $$;
      create trigger welcome after insert on auth.users for each row execute function welcome();
      insert into storage.buckets (id, name) values ('avatars', 'avatars');
      create policy own on storage.objects using ((storage.foldername(name))[1] = auth.uid()::text);
      alter publication supabase_realtime add table todos;
      grant select on profiles, todos, invites, letters to anon, authenticated;
      grant insert on todos to authenticated;
      """;
  private static final String YAML =
      "rowSecurity: supabase\nresources: {invites: {access: {read: {who: user, where: {email: {$caller: email}}}}}}";

  @RegisterExtension static final TrestleExtension api = Projects.serve(SCHEMA, YAML);

  private static TestClient register(String name) {
    String account =
        "{'email':'%s@example.com','password':'long enough','rawUserMetaData':{'name':'%1$s'}}"
            .formatted(name);
    return api.client()
        .bearer(
            api.client()
                .post("/auth/register", body(account))
                .expect(201)
                .json()
                .get("accessToken")
                .asText());
  }

  @Test
  void accountsLiveInItsTableAndSeeWhatThePoliciesAllow() {
    TestClient one = register("a");
    TestClient two = register("b");

    JsonNode todo = one.post("/api/todos", body("{'task':'x'}")).expect(201).json();

    assertThat(todo.get("mail").isNull()).isTrue();
    assertThat(todo.get("userId")).isEqualTo(one.get("/auth/me").json().get("id"));
    assertThat(Stream.of(one, two, api.client()).map(client -> total(client.get("/api/todos"))))
        .containsExactly(1, 0, 0);
    two.post("/api/todos", Map.of("userId", todo.get("userId"))).expect(403);
    assertThat(column(api.client().get("/api/profiles?sort=name"), "name"))
        .containsExactly("a", "b");
    one.get("/api/auth.users").expect(403);
    one.get("/api/todos?include=user").expect(403);
    api.admin().get("/api/storage.objects").expect(404);
  }

  @Test
  void anAddressCountsOnceItIsConfirmed() {
    TestClient client = register("a");
    TestClient platform =
        Jwts.as(
            api,
            Jwts.claims(client.get("/auth/me").json().get("id").asText())
                .claim("email", "a@example.com"));
    assertThat(total(client.get("/api/invites"))).isZero();
    assertThat(total(client.get("/api/letters"))).isZero();
    assertThat(total(platform.get("/api/letters"))).isZero();
    api.admin()
        .patch("/api/auth.users?all=true", body("{'emailConfirmedAt':'2020-01-01T00:00:00Z'}"))
        .expect(200);
    assertThat(total(client.get("/api/invites"))).isOne();
    assertThat(total(client.get("/api/letters"))).isOne();
    assertThat(total(platform.get("/api/letters"))).isOne();
  }

  @Test
  void theEmailClaimIsInLowerCase() {
    TestClient client = register("CEO");
    api.sql().execute("insert into letters values (2, 'ceo@example.com')");
    api.admin()
        .patch("/api/auth.users?all=true", body("{'emailConfirmedAt':'2020-01-01T00:00:00Z'}"))
        .expect(200);
    assertThat(column(client.get("/api/letters"), "email")).containsExactly("ceo@example.com");
  }

  @Test
  void aBannedAccountIsShutOut() {
    TestClient client = register("a");
    api.admin()
        .patch("/api/auth.users?all=true", body("{'bannedUntil':'2999-01-01T00:00:00Z'}"))
        .expect(200);
    client.get("/api/todos").expect(401);
  }

  @Test
  void aTableHasOnlyTheGrantsThatItsMigrationsGive() {
    TestClient client = register("a");
    api.sql().execute("create table later (id int)");
    assertThat(api.sql().fetchValue("select has_table_privilege('anon', 'later', 'select')"))
        .isEqualTo(false);
    api.sql().execute("drop table later");
    client.patch("/api/profiles?all=true", body("{'name':'x'}")).expect(403);
  }

  @Test
  void theObjectsOfThePlatformsServicesStandIn() {
    api.sql()
        .execute(
            """
      do $$ begin
      insert into auth.users (id, email, confirmation_token, recovery_token, email_change_token_new, email_change)
        values (gen_random_uuid(), 's@example.com', '', '', '', '');
      insert into auth.identities (provider_id, provider, user_id, identity_data) select id, 'email', id, '{}' from auth.users;
      create policy room on realtime.messages using (realtime.topic() = 'room');
      create policy listing on storage.objects using (storage.allow_any_operation(array['object.list']));
      create trigger kept before delete on storage.objects for each statement execute function storage.protect_delete();
      create trigger told after insert on invites for each row execute function supabase_functions.http_request('http://127.0.0.1', 'POST');
      insert into invites values (2);
      drop trigger told on invites;
      end $$""");
    assertThat(total(api.admin().get("/api/invites"))).isEqualTo(2);
  }

  @Test
  void theHelpersOfPathsAgreeWithTheirDocumentation() {
    assertThat(
            api.sql()
                .fetchValue(
                    "select concat_ws(' ', storage.foldername('a/b/c.png'), storage.filename('a/b/c.png'), storage.extension('a/b/c.png'), storage.foldername('c'))"))
        .isEqualTo("{a,b} c.png png {}");
  }

  @Test
  void registrationIsOffInProduction() {
    try (TestServer server =
        Projects.server(SCHEMA, YAML).setting("APP_ENV", "production").start()) {
      server
          .client()
          .post("/auth/register", body("{'email':'a@example.com','password':'long enough'}"))
          .expect(403);
    }
  }

  @Test
  void classesAreGeneratedFromSuchAProject() {
    Path project = Projects.of(SCHEMA, YAML);
    Codegen.generate(
        ApiFile.migrations(project, new Platform(true, Optional.empty())),
        project.resolve("out"),
        List.of(new Codegen.Output(List.of("public"), "p")));
    assertThat(project.resolve("out/p/tables/Todos.java")).exists();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      create table a (id uuid references auth.users) | rowSecurity: supabase
      create extension vector                        | DATABASE_EXTENSIONS_DIR
      create extension if not exists pg_graphql      | DATABASE_EXTENSIONS_DIR
      """)
  void aProjectThatNeedsMoreIsToldWhatToSet(String sql, String expected) {
    assertThatThrownBy(() -> Projects.server(sql, "").start()).hasMessageContaining(expected);
  }

  @Test
  void aFolderAddsExtensions() {
    Path folder =
        Projects.write(
            Projects.temporary(),
            "share/extension/answer.control",
            "default_version = '1'",
            "share/extension/answer--1.sql",
            "create function answer() returns int language sql return 42");
    try (TestServer server =
        Projects.server("create extension answer", "")
            .setting("DATABASE_EXTENSIONS_DIR", folder.toString())
            .start()) {
      assertThat(server.sql().fetchValue("select answer()")).isEqualTo(42);
    }
  }
}
