package dev.trestle.internal.feature.accounts;

import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What rules and policies know of a caller's address. */
class CallerAddressTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create extension citext;
          create table letters (id int primary key, plain text collate "C", loose citext, many text[], meta jsonb);
          insert into letters select id, a, a, array['x', a], jsonb_build_object('to', a)
          from (values (1, 'Émil@Example.com'), (2, 'émil@example.com'), (3, 'émİl@example.com'), (4, 'bob@example.com')) v (id, a);
          create table by_policy as select id, plain from letters;
          alter table by_policy enable row level security;
          create policy own on by_policy using (plain = current_setting('request.jwt.claims')::jsonb ->> 'email');
          grant select on letters, by_policy to authenticated;
          """,
          """
          rowSecurity: true
          resources:
            letters:
              cache: 1h
              access:
                read:
                  - {who: plain, where: {plain: {$caller: email}}}
                  - {who: listed, where: {plain: {$in: [nobody, {$caller: email}]}}}
                  - {who: loose, where: {loose: {$caller: email}}}
                  - {who: many, where: {many: {$contains: {$caller: email}}}}
                  - {who: meta, where: {meta.to: {$caller: email}}}
                  - {who: others, where: {plain: {$ne: {$caller: email}}}}
          """);

  private static TestClient as(String role, String address, boolean verified) {
    return Jwts.as(
        api,
        Jwts.claims("1")
            .claim("roles", List.of(role))
            .claim("email", address)
            .claim("email_verified", verified));
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "listed", "loose", "many", "meta"})
  void aRuleMatchesAVerifiedAddressInAnyCase(String role) {
    assertThat(ids(as(role, "émil@EXAMPLE.com", true).get("/api/letters?sort=id")))
        .containsExactly(1, 2);
    assertThat(ids(as(role, "BOB@example.com", true).get("/api/letters?sort=id")))
        .containsExactly(4);
    assertThat(ids(as(role, "bob@example.com", false).get("/api/letters?sort=id"))).isEmpty();
  }

  @Test
  void anotherCaseDoesNotPassForAnotherAddress() {
    assertThat(ids(as("others", "ÉMIL@example.com", true).get("/api/letters?sort=id")))
        .containsExactly(3, 4);
    assertThat(ids(as("others", "ÉMIL@example.com", false).get("/api/letters?sort=id"))).isEmpty();
  }

  @Test
  void aPolicySeesOnlyAVerifiedAddress() {
    assertThat(total(as("any", "bob@example.com", false).get("/api/by_policy"))).isZero();
    assertThat(total(as("any", "bob@example.com", true).get("/api/by_policy"))).isOne();
  }

  @Test
  void checkAdvisesAnIndexThatIgnoresCase() {
    assertThat(api.admin().get("/admin/check").json().findValuesAsText("fix"))
        .contains("create index on \"public\".\"letters\" (lower(\"plain\"::text));");
  }
}
