package dev.trestle.recipes;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Jwts;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The same application, whether rules or policies guard it. */
abstract class SaasSuite extends RecipeSuite {
  static Recipe of(String page) {
    return new Recipe(
        page,
        """
        insert into users (email, password_hash, verified_at) select 'e' || n || '@example.com', '', now() from generate_series(1, 6) n;
        insert into orgs (name, founder_id) values ('one', 1), ('other', 4);
        insert into memberships values (1, 2, 'editor'), (1, 3, 'viewer');
        insert into invitations (org_id, email) values (1, 'E6@example.com'), (2, 'else@example.com');
        insert into projects (org_id, name) values (1, 'ours'), (2, 'secret');
        insert into tasks (project_id, title) values (1, 'see'), (2, 'hide');
        """,
        Map.of(
            "boss", "1", "editor", "2", "viewer", "3", "rival", "4", "loner", "5", "guest", "6"));
  }

  @Override
  String reads() {
    return """
                    | stranger | loner | guest | viewer      | boss        | rival | admin
        users       | -        | 5     | 6     | 1 2 3       | 1 2 3       | 4     | 1 2 3 4 5 6
        orgs        | -        |       | 1     | 1           | 1           | 2     | 1 2
        memberships | -        |       |       | 1,1 1,2 1,3 | 1,1 1,2 1,3 | 2,4   | 1,1 1,2 1,3 2,4
        invitations | -        |       | 1     |             | 1           | 2     | 1 2
        projects    | -        |       |       | 1           | 1           | 2     | 1 2
        tasks       | -        |       |       | 1           | 1           | 2     | 1 2
        """;
  }

  /** What a reference to a hidden parent gets. */
  abstract int foreign();

  /** What a PUT of a new membership gets, where a POST gets {@code refusal}. */
  int putOfMembership(int refusal) {
    return refusal;
  }

  @Override
  String writes() {
    return """
                                                              | stranger | loner | guest | viewer | editor | boss | rival | admin
        POST orgs {'name':'new'}                              | 401 | 201 | 201 | 201 | 201 | 201 | 201 | 201
        POST orgs {'name':'new','founderId':6}                | 401 | 403 | 201 | 403 | 403 | 403 | 403 | 201
        PATCH orgs/1 {'name':'new'}                           | 401 | 404 | 403 | 403 | 403 | 200 | 404 | 200
        PATCH orgs/1 {'founderId':2}                          | 401 | 404 | 403 | 403 | 403 | 403 | 404 | 200
        DELETE orgs/1                                         | 401 | 404 | 403 | 403 | 403 | 204 | 404 | 204
        POST invitations {'orgId':1,'email':'e5@example.com'} | 401 | FFF | FFF | 403 | 403 | 201 | FFF | 201
        PATCH invitations/1 {'orgId':2}                       | 401 | 403 | 403 | 403 | 403 | 403 | 403 | 200
        DELETE invitations/1                                  | 401 | 404 | 204 | 404 | 404 | 204 | 404 | 204
        POST memberships {'orgId':1,'userId':6}               | 401 | 403 | 201 | 403 | 403 | 403 | 403 | 201
        POST memberships {'orgId':1,'userId':6,'role':'admin'}| 401 | 403 | 403 | 403 | 403 | 403 | 403 | 201
        POST memberships {'orgId':1,'userId':5}               | 401 | FFF | 403 | 403 | 403 | 403 | 403 | 201
        POST memberships {'orgId':2,'userId':6}               | 401 | 403 | FFF | 403 | 403 | 403 | 403 | 201
        PATCH memberships/1,3 {'role':'admin'}                | 401 | 404 | 404 | 403 | 403 | 200 | 404 | 200
        PATCH memberships/1,1 {'role':'viewer'}               | 401 | 404 | 404 | 403 | 403 | 200 | 404 | 200
        DELETE memberships/1,3                                | 401 | 404 | 404 | 204 | 403 | 204 | 404 | 204
        POST projects {'orgId':1,'name':'new'}                | 401 | FFF | 403 | 403 | 201 | 201 | FFF | 201
        POST projects {'orgId':2,'name':'new'}                | 401 | FFF | FFF | FFF | FFF | FFF | 201 | 201
        PATCH projects/1 {'name':'new'}                       | 401 | 404 | 404 | 403 | 200 | 200 | 404 | 200
        PATCH projects/1 {'orgId':2,'name':'new'}             | 401 | 404 | 404 | 403 | FFF | FFF | 404 | 200
        DELETE projects/1                                     | 401 | 404 | 404 | 403 | 403 | 204 | 404 | 204
        POST tasks {'projectId':1,'title':'new'}              | 401 | FFF | FFF | 403 | 201 | 201 | FFF | 201
        PATCH tasks/1 {'projectId':2}                         | 401 | 404 | 404 | 403 | FFF | FFF | 404 | 200
        DELETE tasks/1                                        | 401 | 404 | 404 | 403 | 204 | 204 | 404 | 204
        DELETE users/6                                        | 401 | 403 | 403 | 403 | 403 | 403 | 403 | 204
        """
        .replace("FFF", "" + foreign());
  }

  @Override
  String observer() {
    return "editor";
  }

  @Override
  List<String> privateChanges() {
    return List.of(
        "update orgs set name = '@' where id = 2",
        "update projects set name = '@' where id = 2",
        "update users set email = '@' where id = 4",
        "insert into memberships values (2, 1, 'admin'), (2, 6, 'viewer')",
        "insert into invitations values (#, 1, '@'), (# + 1, 2, '@')",
        "insert into orgs values (#, '@', 3)",
        "insert into tasks select # + n, 2, '@' from generate_series(1, 200) n");
  }

  @Test
  void aFounderGetsTheirOrganisationBackAndIsItsAdmin() {
    TestClient client = api().client();
    TestClient founder =
        client.bearer(
            client
                .post(
                    "/auth/register", body("{'email':'new@example.com','password':'long enough'}"))
                .expect(201)
                .json()
                .get("accessToken")
                .asText());

    TestResponse created =
        founder
            .post("/api/orgs", body("{'name':'mine','projects':[{'name':'first'}]}"))
            .expect(201);

    assertThat(created.json())
        .isEqualTo(
            json(
                "{'id':#,'name':'mine','founderId':7,'projects':[{'id':3,'orgId':#,'name':'first'}]}"
                    .replace(
                        "#",
                        api()
                            .sql()
                            .fetchValue("select id from orgs where name = 'mine'")
                            .toString())));
    assertThat(column(founder.get("/api/memberships"), "role")).containsExactly("admin");
  }

  @Test
  void rowsOfOneRequestDoNotAdmitEachOther() {
    String own = "{'orgId':1,'userId':5}";
    String invitation = "{'orgId':1,'email':'e5@example.com'}";
    String operation = "{'method':'POST','path':'/api/%s','body':%s}";
    TestClient loner = as("loner");

    assertThat(
            Stream.of(
                loner.post("/api/memberships", body("[" + own + "," + own + "]")),
                loner.post(
                    "/batch",
                    body(
                        "{'operations':["
                            + operation.formatted("invitations", invitation)
                            + ","
                            + operation.formatted("memberships", own)
                            + "]}")),
                loner.post("/api/memberships?onConflict=orgId,userId", body(own))))
        .allMatch(answer -> answer.status() == foreign());
    loner.put("/api/memberships/1,5", "{}").expect(putOfMembership(foreign()));
    assertThat(
            concurrently(
                16,
                i ->
                    (i % 2 == 0
                            ? loner.post("/api/memberships", body(own))
                            : loner.post("/api/invitations", body(invitation)))
                        .status()))
        .containsOnly(foreign());
    assertThat(total(api().admin().get("/api/memberships"))).isEqualTo(4);
  }

  @Test
  void anUpsertUpdatesOnlyWhatItsCallerMay() {
    String row = body("{'orgId':1,'userId':3,'role':'editor'}");
    as("viewer").post("/api/memberships?onConflict=orgId,userId", row).expect(403);
    as("rival").post("/api/memberships?onConflict=orgId,userId", row).expect(403);
    as("boss").post("/api/memberships?onConflict=orgId,userId", row).expect(200);
  }

  @Test
  void aFounderCannotAddPeopleToReadTheirAddresses() {
    TestClient loner = as("loner");
    int org = found(loner);
    for (int user = 1; user <= 3; user++) {
      loner
          .post("/api/invitations", Map.of("orgId", org, "email", "e" + user + "@example.com"))
          .expect(201);
      loner.post("/api/memberships", Map.of("orgId", org, "userId", user)).expect(403);
      loner.put("/api/memberships/" + org + "," + user, "{}").expect(putOfMembership(403));
      loner
          .post("/api/orgs", body("{'name':'x','memberships':[{'userId':" + user + "}]}"))
          .expect(403);
      loner.patch("/api/memberships?orgId=" + org, Map.of("userId", user)).expect(403);
    }
    assertThat(column(loner.get("/api/users"), "email")).containsExactly("e5@example.com");
  }

  @Test
  void anInvitationAdmitsOnceAndAsAViewer() {
    TestClient guest = as("guest");
    assertThat(guest.get("/api/invitations?include=org").json().at("/data/0/org/name").asText())
        .isEqualTo("one");
    assertThat(join(guest).expect(201).json())
        .isEqualTo(json("{'orgId':1,'userId':6,'role':'viewer'}"));
    assertThat(column(guest.get("/api/projects"), "name")).containsExactly("ours");
    assertThat(total(as("boss").get("/api/invitations"))).isZero();

    as("boss").delete("/api/memberships/1,6").expect(204);
    join(guest).expect(foreign());
    assertThat(total(guest.get("/api/projects"))).isZero();
  }

  @Test
  void anAdminWhoInvitesThemselvesCannotComeBack() {
    as("boss").patch("/api/memberships/1,2", Map.of("role", "admin")).expect(200);
    invite(as("editor"), "e2@example.com");
    as("boss").delete("/api/memberships/1,2").expect(204);
    join(as("editor")).expect(foreign());
  }

  @Test
  void anAdminWhoIsRemovedCannotComeBackUnderASecondAddress() {
    as("boss").patch("/api/memberships/1,2", Map.of("role", "admin")).expect(200);
    for (String inviter : List.of("1", "null")) {
      as("editor")
          .post(
              "/api/invitations",
              body("{'orgId':1,'email':'e5@example.com','inviterId':" + inviter + "}"))
          .expect(403);
    }
    invite(as("editor"), "e5@example.com");
    invite(as("boss"), "new@example.com");

    as("boss").delete("/api/memberships/1,2").expect(204);

    join(as("loner")).expect(foreign());
    assertThat(column(as("boss").get("/api/invitations"), "email"))
        .containsExactly("E6@example.com", "new@example.com");
  }

  @Test
  void anInvitationWaitsForTheVerifiedAddress() {
    invite(as("boss"), "KIM@example.com");
    api()
        .sql()
        .execute(
            "insert into users values (7, 'k\u0130m@example.com', '', now()), (8, 'kim@example.com', '', null)");
    for (String id : List.of("7", "8")) {
      assertThat(total(Jwts.as(api(), id).get("/api/invitations"))).isZero();
      join(Jwts.as(api(), id)).expect(foreign());
    }
    api().admin().patch("/api/users/8", Map.of("verifiedAt", "2020-01-01T00:00:00Z")).expect(200);
    join(Jwts.as(api(), "8")).expect(201);
  }

  @Test
  void anEditorCannotMoveAProjectToDeleteItElsewhere() {
    TestClient editor = as("editor");
    int own = found(editor);
    editor.patch("/api/projects/1", Map.of("orgId", own)).expect(403);
    editor.put("/api/projects/1", Map.of("orgId", own, "name", "ours")).expect(403);
    editor.patch("/api/projects?id=1", Map.of("orgId", own)).expect(403);
    editor.delete("/api/orgs/" + own).expect(204);
    assertThat(column(as("boss").get("/api/projects"), "name")).containsExactly("ours");
  }

  @Test
  void theAdminOfAnOrganisationIsNoAdminOfTrestle() {
    as("boss").get("/admin/check").expect(403);
  }

  private static int found(TestClient founder) {
    return founder.post("/api/orgs", Map.of("name", "mine")).expect(201).json().get("id").asInt();
  }

  private static void invite(TestClient admin, String address) {
    admin.post("/api/invitations", Map.of("orgId", 1, "email", address)).expect(201);
  }

  private static TestResponse join(TestClient client) {
    return client.post("/api/memberships", Map.of("orgId", 1));
  }

  @Test
  void aBulkWriteIsJudgedByTheRightsFromBeforeIt() {
    assertThat(
            as("boss")
                .patch("/api/memberships?orgId=1", body("{'role':'editor'}"))
                .expect(200)
                .json())
        .isEqualTo(json("{'affected':3}"));
    api().reset();
    assertThat(as("boss").delete("/api/memberships?orgId=1").expect(200).json())
        .isEqualTo(json("{'affected':3}"));
  }

  /**
   * Few rows and many are read in different ways, and so are those of few organisations and of
   * many.
   */
  @ParameterizedTest
  @CsvSource({
    "projects,name,3,50",
    "projects,name,40,10050",
    "tasks,title,3,50",
    "tasks,title,40,10050"
  })
  void aMembersPagesAreThoseThatAFilterGives(String table, String text, int orgs, int rows) {
    api()
        .sql()
        .execute(
            """
        insert into orgs (name) select 'more' from generate_series(3, 2 * %1$s);
        insert into memberships select id, 3 from orgs where id %% 2 = 1 and id > 1;
        insert into projects (org_id, name) select 1 + n %% (2 * %1$s), md5(n::text) from generate_series(1, 2 * %2$s) n;
        insert into tasks (project_id, title) select id, left(name, 2) from projects; analyze"""
                .formatted(orgs, rows));
    TestClient member = as("viewer");
    String path = "/api/" + table + "?";
    String parent = table.equals("tasks") ? "project" : "org";
    String same = path + (table.equals("tasks") ? "project." : "") + "org.memberships.userId=3&";
    for (String query :
        List.of(
            "limit=7",
            "sort=-@&page=2",
            "sort=" + parent + ".name,@&count=none&include=" + parent,
            "@.gt=c&sort=-id&limit=3")) {
      String first = query.replace("@", text);
      JsonNode page = member.get(path + first).expect(200).json();
      assertThat(page).isEqualTo(api().admin().get(same + first).json());
      String next =
          first.replace("page=2", "limit=9") + "&cursor=" + page.at("/meta/next").asText();
      assertThat(member.get(path + next).expect(200).json())
          .isEqualTo(api().admin().get(same + next).json());
    }
  }
}
