package dev.trestle.internal.feature.changes;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.support.Feed;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StreamsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
              """
      create type state as enum ('open', 'done');
      create table lists (id int primary key, name text, note text);
      create table tags (id int primary key, name text);
      create table tasks (id int primary key, title text, status state not null default 'open', secret text, extra json,
        list_id int references lists on delete cascade, tag_id int references tags);
      create function shout(tasks) returns text language sql stable return upper($1.title || coalesce($1.secret, ''));
      create table "odd ?'s" (a text, "b'?" numeric, span daterange, primary key (a, "b'?"));
      create table parts (id int, zone int, primary key (id, zone)) partition by list (zone);
      create table parts_1 partition of parts for values in (1);
      create table parts_2 partition of parts for values in (2);
      create table pets (id int primary key);
      create table cats () inherits (pets);
      create table prices (id int primary key, cents int);
      insert into lists values (1, 'home'), (2, 'work');
      insert into prices values (1, 5);
      """,
              """
      resources:
        tasks: {live: true, access: public, hidden: [secret], computed: [shout]}
        lists: {live: true, access: public}
        tags: {access: public}
        "odd ?'s": {live: true, access: public}
        parts: {live: true, access: public}
        pets: {live: true, access: public}
        prices: {live: true, access: public, cache: 1h}
      """)
          .setting("CHANGES_MAX_STREAMS_PER_CALLER", "3");

  private static Feed open(String path, String... headers) {
    return new Feed(api.url(), path, headers);
  }

  private static void sql(String statement) {
    api.sql().connection(connection -> connection.createStatement().execute(statement));
  }

  @Test
  void aRowEntersAndLeavesAFilter() {
    try (Feed done = open("/changes/tasks?status=done&fields=id,title")) {
      api.client().post("/api/tasks", body("{'id':1,'title':'a'}")).expect(201);
      sql("update tasks set title = 'b'; insert into tasks values (2, 'c', 'done')");
      assertThat(done.next().data())
          .isEqualTo(json("{'watch':0,'key':'2','row':{'id':2,'title':'c'}}"));
      api.client().patch("/api/tasks/1", body("{'status':'done'}")).expect(200);
      done.expect("put 1");
      sql("update tasks set status = 'open' where id = 2");
      assertThat(done.next().data()).isEqualTo(json("{'watch':0,'key':'2'}"));
      sql("delete from tasks");
      done.expect("remove 1");
      sql("truncate tasks");
      done.expect("reset");
    }
  }

  @Test
  void aPutIsTheRowThatAGetGives() {
    try (Feed all = open("/changes/tasks")) {
      sql(
          "insert into tasks (id, title, secret, extra) values (1, E'a\\nb', 's', E'{\\r\\n \"a\": \"\\\\u0000\"\\n}')");
      assertThat(all.next().data().get("row")).isEqualTo(api.client().get("/api/tasks/1").json());
    }
  }

  @Test
  void aChangeOfKeyACascadeAndARollback() {
    sql("insert into tasks (id, list_id) values (1, 1)");
    try (Feed all = open("/changes/tasks")) {
      sql("begin; insert into tasks (id) values (9); rollback; update tasks set id = 2");
      all.expect("remove 1", "put 2");
      sql("delete from lists where id = 1");
      all.expect("remove 2");
    }
  }

  @Test
  void aLongTransactionDelaysNoOtherAndIsNotMissed() throws SQLException {
    try (Feed all = open("/changes/tasks");
        Connection slow = DriverManager.getConnection(api.jdbcUrl())) {
      slow.setAutoCommit(false);
      slow.createStatement().execute("insert into tasks (id) values (1)");
      sql("insert into tasks (id) values (2)");
      all.expect("put 2");
      slow.commit();
      all.expect("put 1");
    }
  }

  @Test
  void aStreamResumesFromAnyOfItsEvents() {
    String start;
    try (Feed first = open("/changes/tasks")) {
      start = first.id();
    }
    sql("insert into tasks (id) values (1), (2), (3); delete from tasks where id = 1");
    String second;
    try (Feed again = open("/changes/tasks?after=" + start)) {
      assertThat(again.id()).isEqualTo(start);
      again.expect("remove 1", "put 2");
      second = again.id();
    }
    try (Feed rest = open("/changes/tasks?after=" + start, "Last-Event-ID: " + second)) {
      rest.expect("put 3", "remove 1");
    }
  }

  @Test
  void aReplayLongerThanABatchIsWhole() {
    String start;
    try (Feed first = open("/changes/tasks")) {
      start = first.id();
    }
    sql(
        "insert into tasks (id) select generate_series(1, 1300); insert into lists select generate_series(3, 12000)");
    try (Feed again = open("/changes/tasks?after=" + start)) {
      again.expect(
          IntStream.rangeClosed(1, 1300).mapToObj(id -> "put " + id).toArray(String[]::new));
    }
  }

  @Test
  void aPositionFromAnotherHistoryIsReset() {
    String lost;
    try (Feed all = open("/changes/tasks")) {
      sql("insert into tasks (id) values (1)");
      lost = all.next().id();
      api.reset();
      all.expect("reset");
    }
    sql("insert into tasks (id) values (2), (3)");
    for (String id : List.of(lost, "99999-" + lost.substring(lost.indexOf('-') + 1))) {
      try (Feed again = open("/changes/tasks?after=" + id)) {
        again.expect("reset");
        sql("update tasks set title = 'x' where id = 2");
        again.expect("put 2");
      }
    }
  }

  @Test
  void severalListsShareAConnection() {
    try (Feed both =
        open("/changes?watch=lists&watch=" + Percent.encode("tasks?title=a%26b&fields=title"))) {
      sql("insert into tasks values (1, 'x'), (2, 'a&b'); insert into lists values (3)");
      assertThat(both.next().data()).isEqualTo(json("{'watch':1,'key':'2','row':{'title':'a&b'}}"));
      assertThat(both.next().data().get("watch").asInt()).isZero();
    }
  }

  @Test
  void watchesThatDifferInTheirValuesEachGetTheirOwn() {
    String path = "/changes/tasks?status.in=%s&title.startswith=%s&extra.n.exists=false";
    try (Feed a = open(path.formatted("open", "a"));
        Feed b = open(path.formatted("open,done", "b"));
        Feed twin = open(path.formatted("open", "a"))) {
      sql(
          "insert into tasks values (1, 'a', 'done'), (2, 'b', 'done'), (3, 'a', 'open'), (4, 'b', 'open')");
      a.expect("put 3");
      twin.expect("put 3");
      b.expect("put 2", "put 4");
      sql("delete from tasks");
      a.expect("remove 3");
      b.expect("remove 2", "remove 4");
    }
  }

  @Test
  void aChangeBehindARelationResetsOnlyWhereItMatters() {
    try (Feed including = open("/changes/tasks?fields=id,list.name");
        Feed filtering = open("/changes/tasks?list.name=home");
        Feed counting = open("/changes/lists?fields=id,tasks:count")) {
      sql(
          "update lists set note = 'n' where id = 1; insert into tasks (id, list_id) values (1, 1)");
      assertThat(including.next().data().get("row"))
          .isEqualTo(json("{'id':1,'list':{'name':'home'}}"));
      filtering.expect("put 1");
      counting.expect("reset");
      sql(
          "update lists set name = 'job' where id = 2; insert into tasks (id, list_id) values (2, 1)");
      including.expect("reset");
      filtering.expect("put 2");
      sql("update lists set name = 'house' where id = 1");
      filtering.expect("reset");
    }
  }

  @Test
  void whatTheLogCannotJudgeIsRemovedAllTheSame() {
    sql(
        "insert into tasks (id, title, secret) values (1, 'a', 'b'), (2, repeat('word ', 2000), null)");
    try (Feed computed = open("/changes/tasks?shout=AB");
        Feed large = open("/changes/tasks?q=word")) {
      sql("update tasks set secret = 'c' where id = 1");
      computed.expect("remove 1");
      sql("update tasks set title = 'short' where id = 2");
      large.expect("remove 2");
    }
  }

  @Test
  void aRowTooLargeForAStreamIsAReset() {
    try (Feed whole = open("/changes/tasks");
        Feed keys = open("/changes/tasks?fields=id")) {
      sql("insert into tasks values (1, repeat('x', 1000000))");
      assertThat(whole.next().data().at("/row/title").asText()).hasSize(1_000_000);
      keys.expect("put 1");
      sql("insert into tasks values (2, repeat('x', 5000000))");
      whole.expect("reset");
      keys.expect("put 2");
    }
  }

  @Test
  void aReaderWhoPausesDelaysNoOtherAndMissesNothing() {
    try (Feed paused = open("/changes/tasks");
        Feed quick = open("/changes/tasks?fields=id")) {
      for (int id = 1; id <= 24; id++) {
        sql("insert into tasks values (" + id + ", repeat('x', 500000))");
        quick.expect("put " + id);
      }
      assertThat(paused.until("put 24")).hasSize(23);
    }
  }

  @Test
  void compositeKeysAreWrittenAsInAPath() {
    try (Feed odd = open("/changes/" + Percent.encode("odd ?'s") + "?span.contains=2020-02-03")) {
      sql(
          "begin; set local datestyle = 'iso, dmy'; insert into \"odd ?'s\" values ('a,b', 1.50, '[01/02/2020,05/02/2020)'); commit");
      odd.expect("put a%2Cb,1.50");
      sql("update \"odd ?'s\" set \"b'?\" = 1.5");
      odd.expect("remove a%2Cb,1.50", "put a%2Cb,1.5");
      sql("update \"odd ?'s\" set a = 'it''s (é)!~* %21'");
      odd.expect("remove a%2Cb,1.5", "put it's%20(%C3%A9)!~*%20%2521,1.5");
    }
  }

  @Test
  void partitionsAndHeirsCountAsTheirTable() {
    try (Feed parts = open("/changes/parts");
        Feed pets = open("/changes/pets")) {
      sql("insert into parts_1 values (1, 1); insert into cats values (5)");
      parts.expect("put 1,1");
      pets.expect("put 5");
      sql("update parts set zone = 2");
      parts.expect("remove 1,1", "put 1,2");
      sql("truncate parts_2");
      parts.expect("reset");
    }
  }

  @Test
  void batchesAndImportsShow() {
    try (Feed all = open("/changes/tasks")) {
      api.client().header("Content-Type", "text/csv").post("/api/tasks", "id,title\n1,a\n2,b\n");
      all.expect("put 1", "put 2");
      api.client()
          .post(
              "/batch",
              body(
                  "{'operations':[{'method':'DELETE','path':'/api/tasks/1'},{'method':'POST','path':'/api/tasks','body':{'id':3}}]}"))
          .expect(200);
      all.expect("remove 1", "put 3");
    }
  }

  @Test
  void aHugeStatementIsOneResetAndABoundedLog() {
    try (Feed all = open("/changes/pets")) {
      sql("insert into pets select generate_series(1, 130000)");
      all.expect("reset");
      assertThat(api.sql().fetchCount(DSL.table("trestle.changes"))).isLessThan(102_000);
      sql("delete from pets where id = 1");
      all.expect("remove 1");
    }
  }

  @Test
  void anOutsideWriteEndsACachedAnswer() {
    api.client().get("/api/prices/1");
    sql("update prices set cents = 6");
    await().until(() -> api.client().get("/api/prices/1").json().get("cents").asInt() == 6);
  }

  @Test
  void aReloadEndsTheStreamWhichThenResumes() {
    String id;
    try (Feed all = open("/changes/tasks")) {
      api.service(LiveApi.class).load();
      sql("insert into tasks (id) values (1)");
      assertThat(all.next()).isNull();
      id = all.id();
    }
    try (Feed again = open("/changes/tasks?after=" + id)) {
      again.expect("put 1");
    }
  }

  @Test
  void aCallerHasABoundOfWhichClosedStreamsAreNoPart() {
    List<Feed> three = Stream.generate(() -> Feed.of(api, "1", "/changes/tasks")).limit(3).toList();
    sql("insert into tasks (id) values (1)");
    three.forEach(one -> one.expect("put 1"));
    assertThat(detail(Jwts.as(api, "1").get("/changes/tasks"), 429))
        .contains("CHANGES_MAX_STREAMS_PER_CALLER");
    Feed.of(api, "2", "/changes/tasks").close();
    three.forEach(Feed::close);
    Feed.of(api, "1", "/changes/tasks").close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      /changes/tasks?status=late              | query.status not_allowed
      /changes/tasks?secret=a                 | query.secret unknown_field
      /changes/tasks?sort=id                  | query.sort not_allowed
      /changes/tasks?after=7                  | query.after invalid_position
      /changes/tasks?include=tag              | query not_live
      /changes/tasks?tag.name=a               | query not_live
      /changes/lists?include=tasks            | query.include not_allowed
      /changes/odd%20%3F's?span.contains=x    | query.span.contains invalid_format
      /changes                                | query.watch required
      /changes?watch=tags                     | query.watch[0] not_live
      /changes?watch=lists&watch=tasks%3Fx=1  | query.watch[1].x unknown_field
      """)
  void aBadRequestIsRefusedBeforeTheStreamOpens(String path, String fault) {
    assertThat(faults(api.client().get(path))).containsExactly(fault);
  }
}
