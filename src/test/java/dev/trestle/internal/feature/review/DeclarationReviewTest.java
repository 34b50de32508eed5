package dev.trestle.internal.feature.review;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;

class DeclarationReviewTest {
  private static final String SCHEMA =
      """
      create type role as enum ('editor', 'users');
      create table users (id int primary key, email text, password_hash text, role role);
      create table apps (id int primary key, owner int, api_key text, reset_token uuid, pin_hash text,
        oauth_secrets jsonb, token_count int, sort_key text, salt_grams text, wage int,
        yearly int generated always as (12 * wage) stored);
      create view app_list as select id, wage from apps;
      create table closed (id int primary key, api_key text);
      alter table closed enable row level security;
      """;

  @Test
  void eachRiskIsNamedWithItsFix() {
    assertThat(
            warnings(
                """
                auth: {role: role}
                files: {access: uesr}
                resources:
                  apps: {owner: owner, access: [onwer, edtior, users, analyst], adminOnly: [wage]}
                  closed: {access: admin}
                """))
        .satisfiesExactlyInAnyOrder(
            text ->
                assertThat(text)
                    .contains(
                        "names: apps.api_key, apps.reset_token, apps.pin_hash, apps.oauth_secrets, apps.salt_grams, closed.api_key."),
            text -> assertThat(text).contains("line 4", "'onwer'", "'owner'"),
            text -> assertThat(text).contains("'edtior'", "'editor'"),
            text -> assertThat(text).contains("line 2", "'uesr'", "'user'"));
  }

  @Test
  void theFixesEndThem() {
    assertThat(
            warnings(
                """
                auth: {role: role}
                resources:
                  apps:
                    access: editor
                    adminOnly: [wage]
                    hidden: [api_key, reset_token]
                    visible: [pin_hash, oauth_secrets, yearly, salt_grams]
                  app_list: {access: editor}
                  closed: false
                """))
        .isEmpty();
  }

  private static List<String> warnings(String yaml) {
    try (TestServer server = Projects.server(SCHEMA, yaml).start()) {
      return server.service(LiveApi.class).current().review().warnings().stream()
          .map(Object::toString)
          .toList();
    }
  }
}
