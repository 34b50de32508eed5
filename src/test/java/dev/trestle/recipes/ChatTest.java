package dev.trestle.recipes;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Forms;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ChatTest extends RecipeSuite {
  private static final Recipe RECIPE =
      new Recipe(
          "recipe-chat.md",
          """
      insert into users (email, password_hash) select 'e' || n, '' from generate_series(1, 5) n;
      insert into rooms (creator_id, name, is_open) values (1, 'closed', false), (1, 'open', true), (4, 'secret', false);
      insert into members values (1, 1), (1, 2), (2, 1), (3, 4);
      insert into messages (room_id, sender_id, text) values (1, 2, 'hello'), (2, 1, 'welcome'), (3, 4, 'secret');
      insert into direct_messages (sender_id, recipient_id, text) values (1, 2, 'hey'), (4, 1, 'psst');
      """,
          Map.of("creator", "1", "member", "2", "outsider", "3"));

  @RegisterExtension static final TrestleExtension api = RECIPE.serve();

  @Override
  Recipe recipe() {
    return RECIPE;
  }

  @Override
  TestApi api() {
    return api;
  }

  @Override
  String reads() {
    return """
                        | stranger | outsider | member  | creator     | admin
        users           | -        | 3        | 2       | 1           | 1 2 3 4 5
        rooms           | -        | 2        | 1 2     | 1 2         | 1 2 3
        members         | -        |          | 1,1 1,2 | 1,1 1,2 2,1 | 1,1 1,2 2,1 3,4
        messages        | -        |          | 1       | 1 2         | 1 2 3
        direct_messages | -        |          | 1       | 1 2         | 1 2
        """;
  }

  @Override
  String writes() {
    return """
                                                              | stranger | outsider | member | creator | admin
        POST rooms {'name':'new'}                             | 401 | 201 | 201 | 201 | 400
        PATCH rooms/1 {'isOpen':true}                         | 401 | 404 | 403 | 200 | 200
        DELETE rooms/2                                        | 401 | 403 | 403 | 204 | 204
        POST members {'roomId':1,'userId':3}                  | 401 | 400 | 403 | 201 | 201
        POST members {'roomId':2,'userId':3}                  | 401 | 201 | 403 | 201 | 201
        POST members {'roomId':2,'userId':5}                  | 401 | 403 | 403 | 201 | 201
        POST members {'roomId':3,'userId':5}                  | 401 | 400 | 400 | 400 | 201
        DELETE members/1,2                                    | 401 | 404 | 204 | 204 | 204
        DELETE members/1,1                                    | 401 | 404 | 403 | 204 | 204
        POST messages {'roomId':1,'text':'new'}               | 401 | 400 | 201 | 201 | 400
        POST messages {'roomId':2,'text':'new'}               | 401 | 403 | 403 | 201 | 400
        PATCH messages/1 {'text':'new'}                       | 401 | 404 | 200 | 403 | 200
        PATCH messages/1 {'roomId':2}                         | 401 | 404 | 403 | 403 | 200
        DELETE messages/1                                     | 401 | 404 | 204 | 204 | 204
        POST direct_messages {'recipientId':4,'text':'new'}   | 401 | 201 | 201 | 201 | 400
        POST direct_messages {'recipientId':4,'text':'new','senderId':2} | 401 | 403 | 201 | 403 | 201
        PATCH direct_messages/1 {'isRead':true}               | 401 | 404 | 200 | 403 | 200
        PATCH direct_messages/1 {'recipientId':3}             | 401 | 404 | 403 | 403 | 200
        PATCH direct_messages/1 {'text':'new'}                | 401 | 404 | 403 | 403 | 200
        DELETE direct_messages/1                              | 401 | 403 | 403 | 403 | 204
        """;
  }

  @Override
  String observer() {
    return "member";
  }

  @Override
  List<String> privateChanges() {
    return List.of(
        "update rooms set name = '@' where id = 3",
        "update messages set text = '@' where id > 1",
        "update users set email = '@' where id = 1",
        "insert into members values (2, 5), (3, 5), (3, 1)",
        "insert into messages select # + n, 2 + n % 2, 1, '@' from generate_series(1, 200) n",
        "insert into direct_messages values (#, 1, 3, '@')");
  }

  @Test
  void aRoomGetsItsFirstMemberByNestedCreate() {
    assertThat(
            as("outsider")
                .post("/api/rooms", body("{'name':'Plans','members':[{'userId':3}]}"))
                .expect(201)
                .json()
                .get("members"))
        .isEqualTo(json("[{'roomId':4,'userId':3}]"));
  }

  @Test
  void whoeverLeavesARoomNeitherReadsNorWritesNorComesBack() {
    TestClient member = as("member");
    member.delete("/api/members/1,2").expect(204);
    assertThat(total(member.get("/api/messages"))).isZero();
    member.post("/api/messages", body("{'roomId':1,'text':'new'}")).expect(400);
    member.patch("/api/messages/1", body("{'text':'new'}")).expect(404);
    member.post("/api/members", body("{'roomId':1,'userId':2}")).expect(400);
  }

  @Test
  void aMembershipOfAnOpenRoomDoesNotMoveToAClosedOne() {
    TestClient outsider = as("outsider");
    outsider.post("/api/members", body("{'roomId':2,'userId':3}")).expect(201);
    outsider.patch("/api/members/2,3", body("{'roomId':1}")).expect(403);
    outsider.post("/api/rooms/2/members", body("{'roomId':1,'userId':3}")).expect(400);
    assertThat(column(outsider.get("/api/messages"), "text")).containsExactly("welcome");
  }

  @Test
  void addingOrWritingToPeopleShowsNoAddress() {
    TestClient outsider = as("outsider");
    outsider
        .post("/api/rooms", body("{'name':'x','members':[{'userId':3},{'userId':1}]}"))
        .expect(201);
    outsider.post("/api/direct_messages", body("{'recipientId':1,'text':'x'}")).expect(201);
    assertThat(column(outsider.get("/api/users"), "email")).containsExactly("e3");
    assertThat(
            outsider.get("/api/members?include=user").expect(200).json().findValuesAsText("email"))
        .containsExactly("e3");
  }

  @Test
  void theSenderOfAMessageIsItsCaller() {
    TestClient member = as("member");
    member.post("/api/messages", body("{'roomId':1,'text':'new','senderId':1}"));
    member.patch("/api/messages/1", body("{'senderId':1}"));
    assertThat(total(api.admin().get("/api/messages?roomId=1&senderId=1"))).isZero();
  }

  @Test
  void anAttachmentFollowsItsMessage() {
    String file =
        Forms.post(as("member"), "/files", "a.txt", "text/plain", "words")
            .expect(201)
            .json()
            .at("/data/0/id")
            .asText();
    Function<String, Map<String, Object>> message =
        id -> Map.of("roomId", 1, "text", "see", "attachment", id);

    assertThat(detail(as("creator").post("/api/messages", message.apply(file)), 400))
        .isEqualTo(
            detail(
                as("creator").post("/api/messages", message.apply(UUID.randomUUID().toString())),
                400));
    as("member").post("/api/messages", message.apply(file)).expect(201);

    assertThat(as("creator").get("/api/messages/4/attachment").expect(200).text())
        .isEqualTo("words");
    assertThat(
            as("creator")
                .header("Range", "bytes=1-2")
                .get("/api/messages/4/attachment")
                .expect(206)
                .text())
        .isEqualTo("or");
    as("creator").get("/files/" + file).expect(403);
    as("creator").get("/api/messages/1/attachment").expect(404);
    as("outsider").get("/api/messages/4/attachment").expect(404);
    as("stranger").get("/api/messages/4/attachment").expect(401);
    as("member").delete("/api/members/1,2").expect(204);
    as("member").get("/api/messages/4/attachment").expect(404);
  }
}
