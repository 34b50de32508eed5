package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.feature.review.RuleReview;
import dev.trestle.support.Forms;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RuleDeclarationsTest {
  private static final String SCHEMA =
      """
      create table users (id int primary key, email text, password_hash text, team int, nick text, prefs jsonb,
        shout text generated always as (upper(nick)) stored);
      create view profiles as select id, team from users;
      create table orgs (id int primary key);
      create table members (org_id int references orgs, user_id int references users, role text, primary key (org_id, user_id));
      create table notes (id int primary key, org_id int references orgs, team int, text text, made int generated always as (1) stored);
      insert into users values (1, 'a', '', 5, 'n', '{}'); insert into notes values (1, null, 5), (2, null, 6);
      """;

  private static TestServer start(String yaml) {
    return Projects.server(SCHEMA, yaml).start();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      access: {read: {who: user, where: {org.membres.user_id: 1}}}               | 'members'
      access: {read: {who: user, where: {org.members: {$some: {usr_id: 1}}}}}    | 'user_id'
      access: {read: {who: user, where: {org.members: {$som: {}}}}}              | '$some'
      access: {read: {who: user, where: {team: {$calller: id}}}}                 | '$caller'
      access: {read: {who: user, where: {team: {$caller: taem}}}}                | 'team'
      access: {read: {who: user, where: {team: {$caller: [id]}}}}                | must name one value
      access: {read: {who: user, where: {text: {$startswith: {$caller: id}}}}}   | cannot use $caller
      access: {read: {who: user, where: {org: {$caller: id}}}}                   | is a relation
      access: {read: {who: user, where: {team: {$caller: user_metadata.team}}}}  | choose their own
      access: {read: {who: user, fields: [text]}}                                | only stand under create and update
      access: {create: {who: user, after: {team: 1}}}                            | only stand under update
      access: {update: {who: user, afterr: {team: 1}}}                           | 'after'
      access: {update: {who: user, after: {teem: 1}}}                            | 'team'
      access: {update: {who: user, fields: [txet]}}                              | 'text'
      access: {update: {who: user, fields: [made]}}                              | is generated
      access: {update: {who: admin, fields: [text]}}                             | do not limit admin
      linkable: [team]                                                           | no foreign key
      fields: {team: {file: true}}                                               | cannot hold a file's id
      fields: {team: {default: {$caller: id, or: 1}}}                            | no key 'or'
      """)
  void aMalformedRuleStopsTheStartWithItsLine(String line, String expected) {
    assertThatThrownBy(() -> start("auth: {}\nresources:\n  notes:\n    " + line))
        .hasMessageContainingAll("line 4", expected);
  }

  @Test
  void theLineIsThatOfTheFaultyPart() {
    assertThatThrownBy(
            () ->
                start(
                    """
            resources:
              notes:
                access:
                  who: user
                  where:
                    $or:
                      - team: 1
                      - teem: 2
            """))
        .hasMessageContaining("line 8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      team    | {registerFields: [team]} | users: {}                                            | registerFields
      email   | {register: true}         | users: {}                                            | nothing verifies it
      team    | {}                       | users: {access: {update: owner}}                     | readOnly
      prefs.a | {}                       | users: {access: {update: {who: hr, fields: [prefs]}}}| readOnly
      shout   | {registerFields: [nick]} | users: {}                                            | made from nick
      team    | {}                       | profiles: {key: id, access: {update: user}}          | through profiles
      """)
  void aValueThatCallersChooseIsRefused(
      String name, String auth, String resource, String expected) {
    assertThatThrownBy(
            () ->
                start(
                    "auth: %s\nresources:\n  notes: {access: {who: user, where: {text: {$caller: %s}}}}\n  %s"
                        .formatted(auth, name, resource)))
        .hasMessageContainingAll("line 3", "choose their own", expected);
  }

  @Test
  void aColumnOfTheAccountCountsFromTheNextRequestOnAndNoClaimReplacesIt() {
    try (TestServer server =
        start(
            """
        auth: {}
        resources:
          users: {access: {update: {who: owner, fields: [nick]}}}
          notes: {cache: 1m, access: {who: user, where: {team: {$caller: team}}}}
        """)) {
      TestClient client = Jwts.as(server, Jwts.claims("1").claim("team", 6));
      assertThat(ids(client.get("/api/notes"))).containsExactly(1);
      client.patch("/api/users/1", body("{'team':6}")).expect(403);
      server.admin().patch("/api/users/1", body("{'team':6}")).expect(200);
      assertThat(ids(client.get("/api/notes"))).containsExactly(2);
      server.admin().patch("/api/users/1", body("{'team':null}")).expect(200);
      assertThat(ids(client.get("/api/notes"))).isEmpty();
    }
  }

  @Test
  void twoConditionsThroughOneRelationAreAFindingUnlessTheyAreQuantified() {
    try (TestServer server =
        start(
            """
        resources:
          notes:
            access:
              read: {who: user, where: {org.members.user_id: {$caller: id}, org.members.role: admin}}
              create: {who: user, where: {org.members: {$some: {user_id: {$caller: id}, role: admin}}}}
              update: {who: user, where: {$or: [{org.members.user_id: 1}, {org.members.role: admin}]}}
              delete: {who: user, where: {$and: [{org.members: {$some: {user_id: 1}}}, {org.members: {$some: {user_id: 2}}}]}}
        check: {accept: [loose-rule:notes]}
        """)) {
      assertThat(server.service(LiveApi.class).current().rows().rules().parsed())
          .flatMap(rule -> new RuleReview(rule).findings().toList())
          .singleElement()
          .asString()
          .contains("line 4", "$some");
    }
  }

  @Test
  void noViewOrChildTableLetsInAnothersFileOrParent() {
    String sql =
        """
        create table docs (id int primary key, owner_id int, parent_id int references docs, scan uuid);
        create view mine as table docs; create table drafts () inherits (docs); insert into docs values (1, 1);
        """;
    String yaml =
        """
        files: {access: {create: user}}
        resources:
          docs: {owner: owner_id, access: owner, fields: {scan: {file: true}}}
          mine: {key: id, owner: owner_id, access: {read: owner, create: owner}}
          drafts: {owner: owner_id, access: owner}
        """;
    try (TestServer server = Projects.server(sql, yaml).start()) {
      String file =
          Forms.post(Jwts.as(server, "1"), "/files", "a.txt", "text/plain", "x")
              .json()
              .at("/data/0/id")
              .asText();
      TestClient other = Jwts.as(server, "2");
      assertThat(faults(other.post("/api/mine", Map.of("id", 2, "scan", file))))
          .containsExactly("body.scan not_found");
      assertThat(faults(other.post("/api/drafts", Map.of("id", 2, "scan", file))))
          .containsExactly("body.scan not_found");
      assertThat(faults(other.post("/api/mine", Map.of("id", 2, "parentId", 1))))
          .containsExactly("body.parentId not_found");
      Jwts.as(server, "1")
          .post("/api/mine", Map.of("id", 2, "parentId", 1, "scan", file))
          .expect(201);
    }
  }

  @Test
  void nobodyRegistersWithAFile() {
    assertThatThrownBy(
            () ->
                start(
                    "auth: {registerFields: [nick]}\nresources: {users: {fields: {nick: {file: true}}}}"))
        .hasMessageContaining("holds a file");
  }
}
