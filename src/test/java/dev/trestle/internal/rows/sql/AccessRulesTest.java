package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AccessRulesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
      create table blogs (id int primary key);
      create table posts (id int primary key, blog_id int references blogs default 1, author_id int not null, title text, published boolean default false,
        draft_note text, flag text, internal text);
      create table parts (id int primary key, post_id int references posts, text text);
      create table comments (id int primary key, post_id int references posts, author_id int);
      create table inbox (id serial primary key, message text);
      create table sealed (id int primary key);
      insert into blogs values (1);
      insert into posts values (1, 1, 1, 'post a', true, 'n1', 'f', 'i'), (2, 1, 1, 'post b', false, 'n2', 'f', 'i'), (3, 1, 2, 'post c', true, 'n3', 'f', 'i'), (4, 1, 2, 'post d', false, 'n4', 'f', 'i');
      insert into parts select id, id, 'part' from posts; insert into comments select id, id, 9 from posts;
      """,
          """
      resources:
        blogs: {access: {read: public}}
        posts:
          owner: author_id
          access:
            read: [owner, editor, {who: public, where: {published: true}}]
            create: user
            update: [{who: owner, where: {published: false}}, editor]
            delete: owner
          ownerOnly: [draft_note]
          adminOnly: [flag]
          hidden: [internal]
        parts: {owner: post.author_id, access: owner}
        comments: {owner: author_id, access: {read: public, create: user}}
        inbox: {access: {create: public}}
        sealed: {access: none}
      """);

  private static TestClient as(String caller) {
    return switch (caller) {
      case "stranger" -> api.client();
      case "admin" -> api.admin();
      case "editor" -> Jwts.as(api, "7", "editor");
      case "foreign" -> Jwts.as(api, "provider|x");
      default -> Jwts.as(api, caller.equals("owner") ? "1" : "2");
    };
  }

  @ParameterizedTest
  @CsvSource({
    "stranger,1 3",
    "foreign,1 3",
    "owner,1 2 3",
    "other,1 3 4",
    "editor,1 2 3 4",
    "admin,1 2 3 4"
  })
  void everyPathShowsTheSameRows(String caller, String expected) {
    TestClient client = as(caller);
    List<String> visible = List.of(expected.split(" "));
    Map<String, List<String>> paths =
        Map.of(
            "list", column(client.get("/api/posts"), "id"),
            "key",
                Stream.of("1", "2", "3", "4")
                    .filter(id -> client.get("/api/posts/" + id).status() == 200)
                    .toList(),
            "cursor", column(allPages(client, "/api/posts?limit=1"), "id"),
            "search", column(client.get("/api/posts?q=post"), "id"),
            "to-many include",
                column(client.get("/api/blogs/1?include=posts").json().get("posts"), "id"),
            "to-one include",
                client
                    .get("/api/comments?include=post")
                    .json()
                    .get("data")
                    .valueStream()
                    .filter(row -> row.hasNonNull("post"))
                    .map(row -> row.at("/post/id").asText())
                    .toList(),
            "filter", column(client.get("/api/comments?post.title.exists=true"), "id"),
            "sort", column(client.get("/api/comments?sort=post.id&limit=" + visible.size()), "id"),
            "child route", column(client.get("/api/blogs/1/posts"), "id"),
            "parent of a child route",
                Stream.of("1", "2", "3", "4")
                    .filter(id -> client.get("/api/posts/" + id + "/comments").status() == 200)
                    .toList());
    paths.forEach((path, found) -> assertThat(found).as(path).isEqualTo(visible));
    assertThat(
            List.of(
                total(client.get("/api/posts?limit=1")), total(client.get("/api/posts?page=9"))))
        .containsOnly(visible.size());
  }

  /** The owner has the open post 1 and the draft 2. */
  @ParameterizedTest
  @CsvSource(
      textBlock =
          """
      stranger, 401, 401, 401, 401, 401, 401, 401, 401, 401
      other,    201, 403, 404, 404, 403, 404, 404, 400, 403
      owner,    201, 403, 200, 200, 409, 200, 204, 201, 403
      editor,   201, 200, 200, 200, 403, 404, 404, 400, 403
      admin,    201, 200, 200, 200, 409, 200, 204, 201, 403
      """)
  void eachCallerGetsItsVerdictOnEachOperation(
      org.junit.jupiter.params.aggregator.ArgumentsAccessor row) {
    TestClient client = as(row.getString(0));
    List<Integer> statuses =
        Stream.of(
                client.post("/api/posts", body("{'id':9,'authorId':1}")),
                client.patch("/api/posts/1", body("{'title':'x'}")),
                client.patch("/api/posts/2", body("{'title':'x'}")),
                client.patch("/api/posts/2", "{}"),
                client.delete("/api/posts/1"),
                client.put("/api/parts/1", body("{'postId':2}")),
                client.delete("/api/parts/2"),
                client.post("/api/parts", body("{'id':9,'postId':1}")),
                client.get("/api/sealed"))
            .map(TestResponse::status)
            .toList();
    assertThat(statuses)
        .isEqualTo(IntStream.range(1, row.size()).mapToObj(row::getInteger).toList());
  }

  @Test
  void theOwnerComesFromTheCallerAndOnlyAnAdminChangesIt() {
    assertThat(
            as("other")
                .post("/api/posts", body("{'id':9,'authorId':1}"))
                .json()
                .get("authorId")
                .asInt())
        .isEqualTo(2);
    assertThat(
            as("owner").put("/api/posts/2", body("{'authorId':2}")).json().get("authorId").asInt())
        .isEqualTo(1);
    assertThat(
            api.admin()
                .patch("/api/posts/2", body("{'authorId':2}"))
                .json()
                .get("authorId")
                .asInt())
        .isEqualTo(2);
  }

  @Test
  void aWriteIsJudgedAfterwardsTooAndRolledBack() {
    as("owner").patch("/api/posts/2", body("{'published':true}")).expect(403);
    as("stranger").get("/api/posts/2").expect(404);
  }

  @Test
  void somebodyElsesParentIsAsGoodAsMissing() {
    TestClient owner = as("owner");
    assertThat(detail(owner.patch("/api/parts/1", body("{'postId':3}")), 400))
        .isEqualTo(detail(owner.patch("/api/parts/1", body("{'postId':99}")), 400));
    owner.post("/api/posts/3/parts", body("{'id':9}")).expect(400);
    owner.post("/api/comments", body("{'id':8,'postId':4}")).expect(400);
    owner.post("/api/comments", body("{'id':8,'postId':3}")).expect(201);
  }

  @Test
  void restrictedFieldsAreReadAndWrittenOnlyByTheirPeople() {
    assertThat(column(as("owner").get("/api/posts"), "draftNote")).containsExactly("n1", "n2", "");
    assertThat(names(as("editor").put("/api/posts/2", body("{'title':'x'}")).json()))
        .containsExactly("id", "blogId", "authorId", "title", "published");
    as("editor").patch("/api/posts/2", body("{'draftNote':'x'}")).expect(403);
    assertThat(faults(as("owner").patch("/api/posts/2", body("{'flag':'x'}"))))
        .containsExactly("body.flag unknown_field");
    as("owner").get("/api/posts?draftNote=n3").expect(400);
    assertThat(api.admin().get("/api/posts/2?fields=draftNote,flag").json())
        .isEqualTo(json("{'draftNote':'n2','flag':'f'}"));
    assertThat(as("stranger").post("/api/inbox", body("{'message':'x'}")).expect(201).json())
        .isEqualTo(json("{'id':1}"));
  }

  @Test
  void noAnswerDependsOnOthersPrivateRowsOrHiddenValues() {
    Random random = new Random(6);
    List<String> pieces =
        List.of(
            "include=parts",
            "include=blog.posts,comments.post.parts",
            "q=s3",
            "q=n3",
            "parts.text=s1",
            "parts.exists=false",
            "blog.posts.title.contains=s",
            "filter={'$not':{'blog.posts.parts.text':'s2'}}",
            "sort=-title",
            "count=estimated",
            "limit=1",
            "page=2",
            "fields=draftNote",
            "internal=s1",
            "flag.ne=s1",
            "sort=draftNote");
    List<String> requests =
        new ArrayList<>(
            List.of(
                "posts/4",
                "posts/4/parts",
                "posts/3/parts",
                "comments?sort=post.title",
                "comments?post.title.gt=s",
                "parts?include=post",
                "blogs/1?include=posts"));
    for (int i = 0; i < 60; i++) {
      requests.add(
          "posts?"
              + pieces.get(random.nextInt(pieces.size()))
              + "&"
              + pieces.get(random.nextInt(pieces.size())));
    }
    TestClient owner = as("owner").header("X-Request-Id", "same");
    Supplier<List<String>> answers =
        () ->
            requests.stream()
                .map(path -> owner.get("/api/" + body(path)))
                .map(answer -> answer.text() + answer.header("ETag"))
                .toList();
    List<String> before = answers.get();
    assertThat(before).filteredOn(answer -> answer.startsWith("{\"data\"")).hasSizeGreaterThan(20);
    for (int round = 0; round < 5; round++) {
      String word = "s" + random.nextInt(4);
      api.sql()
          .execute(
              """
          update posts set internal = '@', flag = '@'; update posts set draft_note = '@' where author_id = 2; update posts set title = '@' where id = 4;
          insert into posts (id, author_id, title) select max(id) + generate_series(1, 50), 2, '@' from posts;
          insert into parts select max(id) + 1, 3, '@' from parts; analyze"""
                  .replace("@", word));
      assertThat(answers.get()).isEqualTo(before);
    }
  }
}
