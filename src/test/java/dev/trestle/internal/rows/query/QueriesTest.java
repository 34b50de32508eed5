package dev.trestle.internal.rows.query;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class QueriesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              """
      create table people (id int primary key, name text unique, reports_to int references people, password text, note text, words tsvector);
      create table profiles (person_id int primary key references people, bio text);
      create table posts (id int primary key, title text, author_id int references people, editor_id int references people, tags text[], meta jsonb,
        signed_by text references people (name));
      create table topics (id int primary key, name text, words tsvector generated always as (to_tsvector('english', name)) stored);
      create table post_topics (post_id int references posts, topic_id int references topics, primary key (post_id, topic_id));
      create table votes (id int primary key, post_id int, topic_id int, foreign key (post_id, topic_id) references post_topics);
      create table vault (id int primary key, code text); create table keys (id int primary key, vault_id int references vault);
      create table ticks (id int primary key, at timestamptz, same timestamptz default '2020-01-01', person_id int default 1 references people);
      insert into people values (1, 'Ann', null, 'hunter2', 'private', 'hunter2'), (2, 'Bob', 1, null, null, null);
      insert into profiles values (1, 'Boss');
      insert into posts values (1, 'a_b', 1, 2, '{x,y}', '{"color":"red","n":5}', 'Bob'), (2, '50%', 2, null, '{y}', '{"color":"blue","n":"9"}', null),
        (3, 'back\\slash', null, null, null, null, null), (4, null, 1, null, '{}', '{}', null);
      insert into topics values (1, 'Running dogs'), (2, 'Cats'); insert into post_topics values (1, 1), (1, 2), (2, 2); insert into votes values (1, 1, 2);
      insert into ticks (id, at) select g, case when g % 5 > 0 then '2020-01-01'::timestamptz + g % 7 * interval '1 microsecond' end from generate_series(1, 100) g;
      analyze;
      """,
              """
      resources:
        people: {hidden: [note]}
        vault: {access: admin}
        ticks: {maxLimit: 30, sortable: [at, same], filterable: [at]}
        topics: {sort: name}
      """)
          .setting("MAX_RESPONSE_ROWS", "500")
          .keepData();

  private static TestResponse get(String path) {
    return api.client().get("/api/" + body(path));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      title.contains=_ | 1
      title.contains=%25 | 2
      title.contains=%5C | 3
      title.startswith=A&id.lte=2 | 1
      title=null |
      title.exists=false | 4
      title.ne=a_b | 2 3 4
      filter={'title':{'$nin':['a_b',null]}} | 2 3
      filter={'title':{'$in':[null]}} | 4
      filter={'title':{'$in':[]}} |
      filter={'title':{'$nin':[]}} | 1 2 3 4
      filter={'$or':[{'id':{'$gt':3}},{'author.name':{'$startswith':'b'}}]} | 2 4
      filter={'$not':{'author.name':'Ann'}} | 2 3
      author.name.ne=Ann | 2 3
      filter={'author.name':null} | 3
      author.reportsToPeople.name=Ann | 2
      topics.name=Cats | 1 2
      topics.name.ne=Cats | 1
      topics.exists=false | 3 4
      tags.contains=x | 1
      filter={'tags':{'$contains':['y']}} | 1 2
      meta.color=red | 1
      meta.n=9 | 2
      meta.color.in=red,blue | 1 2
      filter={'meta.n':{'$gt':1}} | 1
      filter={'meta':{'$contains':{'n':5}}} | 1
      meta.color.exists=false | 3 4
      q=SLASH | 3
      sort=-author.name,id | 3 2 1 4
      skip=1&limit=2 | 2 3
      page=2&limit=3 | 4
      """)
  void filtersAndSorts(String query, String expected) {
    assertThat(String.join(" ", column(get("posts?" + query), "id")))
        .isEqualTo(expected == null ? "" : expected);
  }

  @Test
  void countsAsAsked() {
    assertThat(get("posts?page=9").json().get("meta"))
        .isEqualTo(json("{'total':4,'skip':160,'limit':20,'page':9,'totalPages':1,'next':null}"));
    assertThat(get("posts?count=none").json().at("/meta/totalPages").isNull()).isTrue();
    assertThat(total(get("ticks?count=estimated"))).isEqualTo(100);
    assertThat(total(get("ticks?count=estimated&at.gte=2019-01-01"))).isBetween(70, 90);
  }

  @Test
  void namesRelationsInBothDirections() {
    assertThat(
            get("people/1?fields=postsByAuthor.id,postsByEditor.id,profiles.bio,people.name,reportsToPeople")
                .json())
        .isEqualTo(
            json(
                "{'postsByAuthor':[{'id':1},{'id':4}],'postsByEditor':[],'profiles':{'bio':'Boss'},'people':[{'name':'Bob'}],'reportsToPeople':null}"));
    assertThat(
            get("posts/1?fields=signedByPeople.id,posts_editor_id_fkey.id,topicsViaPostTopics.name")
                .json())
        .isEqualTo(
            json(
                "{'signedByPeople':{'id':2},'posts_editor_id_fkey':{'id':2},'topicsViaPostTopics':[{'name':'Cats'},{'name':'Running dogs'}]}"));
    assertThat(get("votes/1?include=postTopics.topic").json().at("/postTopics/topic/name").asText())
        .isEqualTo("Cats");
    assertThat(detail(get("people?include=posts"), 400))
        .contains("ambiguous", "postsByAuthor", "postsByEditor");
  }

  @Test
  void cutsALongInclude() {
    JsonNode person = get("people/1?include=ticks").json();
    assertThat(person.get("ticks")).hasSize(30);
    assertThat(person.get("ticksTruncated").asBoolean()).isTrue();
    assertThat(get("people/2?include=ticks").json().has("ticksTruncated")).isFalse();
  }

  @Test
  void childRoutesListAndCreate() {
    assertThat(ids(get("topics/2/posts?sort=-id"))).containsExactly(2, 1);
    assertThat(ids(get("people/1/postsByEditor"))).isEmpty();
    get("people/9/postsByAuthor").expect(404);
    assertThat(
            api.client().post("/api/people/2/profiles", body("{'bio':'New'}")).expect(201).json())
        .isEqualTo(json("{'personId':2,'bio':'New'}"));
    api.client().post("/api/people/9/profiles", "{}").expect(404);
  }

  @ParameterizedTest
  @ValueSource(strings = {"same", "-same", "at", "-at", "at,-same", "-at,same"})
  void pagesVisitEachRowOnce(String sort) {
    List<String> byPage =
        IntStream.rangeClosed(1, 15)
            .mapToObj(page -> column(get("ticks?limit=7&sort=" + sort + "&page=" + page), "id"))
            .flatMap(List::stream)
            .toList();
    assertThat(byPage)
        .hasSize(100)
        .doesNotHaveDuplicates()
        .isEqualTo(column(allPages(api.client(), "/api/ticks?limit=7&sort=" + sort), "id"));
  }

  @Test
  void aCursorBelongsToItsSort() {
    assertThat(
            faults(
                get(
                    "ticks?sort=-at&cursor="
                        + get("ticks?sort=at").json().at("/meta/next").asText())))
        .containsExactly("query.cursor invalid_cursor");
  }

  @Test
  void searchesVectorsByStem() {
    assertThat(ids(get("topics?q=dog runs"))).containsExactly(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "people?@=x",
        "people?filter={'$or':[{'@':'x'}]}",
        "people?sort=@",
        "people?fields=@",
        "posts?author.@.contains=h",
        "posts?sort=author.@",
        "posts?fields=author.@"
      })
  void unreadableColumnsDoNotExist(String path) {
    for (String column : List.of("password", "note", "words")) {
      assertThat(get(path.replace("@", column)).expect(400).json().at("/details/0/code").asText())
          .isEqualTo("unknown_field");
      assertThat(detail(get(path.replace("@", column + "x")), 400))
          .doesNotContain("'" + column + "'");
    }
    assertThat(ids(get("people?q=hunter2"))).isEmpty();
    assertThat(ids(get("people?q=private"))).isEmpty();
  }

  @Test
  void aTargetsRulesApplyOnEveryPath() {
    Stream.of("keys?include=vault", "keys?vault.code=x", "keys?sort=vault.code", "keys/1/vault")
        .forEach(path -> get(path).expect(401));
    api.admin().get("/api/keys?include=vault").expect(200);
  }

  @Test
  void nothingIsIgnored() {
    assertThat(detail(get("posts?filtr=1"), 400)).contains("The nearest is 'filter'");
    assertThat(
            faults(get("posts?titel=1&title.like=a&id=x&sort=topics.name&limit=0&skip=1&page=1")))
        .containsExactly(
            "query.titel unknown_field",
            "query.title.like unknown_operator",
            "query.id invalid_type",
            "query.sort not_sortable",
            "query.limit out_of_range",
            "query.page conflicting");
    assertThat(faults(get("ticks?sort=id&id=1")))
        .containsExactly("query.id unknown_field", "query.sort unknown_field");
    assertThat(
            raw(
                api.url(),
                "GET /api/posts?title=100% HTTP/1.1\nHost: localhost\nConnection: close\n\n"))
        .startsWith("HTTP/1.1 400")
        .contains("%25");
  }

  @Test
  void eachLimitIsNamed() {
    assertThat(detail(get("ticks?limit=31"), 400)).contains("30");
    get("posts?filter=" + "{'$not':".repeat(4) + "{'id':1}" + "}".repeat(4)).expect(200);
    assertThat(
            detail(get("posts?filter=" + "{'$not':".repeat(5) + "{'id':1}" + "}".repeat(5)), 400))
        .contains("MAX_FILTER_DEPTH");
    get("posts?" + "id.gt=0&".repeat(20)).expect(200);
    assertThat(detail(get("posts?" + "id.gt=0&".repeat(21)), 400))
        .contains("MAX_FILTER_CONDITIONS");
    get("posts?id.in=" + "1,".repeat(999) + "1").expect(200);
    assertThat(detail(get("posts?id.in=" + "1,".repeat(1000) + "1"), 400))
        .contains("MAX_FILTER_VALUES");
    assertThat(detail(get("posts?include=author.people.people.people"), 400))
        .contains("MAX_INCLUDE_DEPTH");
    assertThat(detail(get("people/1?include=ticks.person.ticks"), 400))
        .contains("MAX_RESPONSE_ROWS");
    get("people/2?include=ticks.person.ticks").expect(200);
  }
}
