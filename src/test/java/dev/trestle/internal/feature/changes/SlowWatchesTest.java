package dev.trestle.internal.feature.changes;

import static dev.trestle.support.Answers.faults;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.base.text.Percent;
import dev.trestle.support.Feed;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Collections;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A computed field waits at a gate, which is a lock that the test holds. */
class SlowWatchesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
      create table tasks (id int primary key, parent_id int references tasks, body text);
      create table notes (id int primary key);
      create function gated(tasks) returns text language plpgsql stable as $$ begin perform pg_advisory_xact_lock_shared(7); return 'x'; end $$;
      """,
          "resources: {tasks: {live: true, access: public, computed: [gated]}, notes: {live: true, access: public}}");

  private static String watches(int count, String list) {
    return "/changes?" + ("&watch=" + Percent.encode(list)).repeat(count).substring(1);
  }

  @Test
  void othersGoFirstAndWhatOutlastsItsBudgetIsReset() throws SQLException {
    try (Connection gate = DriverManager.getConnection(api.jdbcUrl());
        Feed slow = new Feed(api.url(), watches(20, "tasks?fields=id,gated"));
        Feed otherTable = new Feed(api.url(), "/changes/notes");
        Feed otherCaller = Feed.of(api, "ann", "/changes/tasks?fields=id")) {
      gate.createStatement().execute("select pg_advisory_lock(7)");
      api.sql().execute("insert into tasks values (1)");
      otherCaller.expect("put 1");
      api.sql().execute("insert into notes values (1)");
      otherTable.expect("put 1");
      gate.createStatement().execute("select pg_advisory_unlock(7)");
      slow.expect(Collections.nCopies(20, "put 1").toArray(String[]::new));

      gate.createStatement().execute("select pg_advisory_lock(7)");
      api.sql().execute("insert into tasks values (2)");
      otherCaller.expect("put 2");
      slow.expect("reset");
    }
  }

  @Test
  void largeBatchesArriveInPiecesAndInOrder() {
    try (Feed one = new Feed(api.url(), "/changes/tasks");
        Feed many = new Feed(api.url(), watches(3, "tasks"))) {
      api.sql()
          .execute(
              "insert into tasks (id, body) select g, repeat('x', 15000) from generate_series(1, 200) g");
      one.expect(IntStream.rangeClosed(1, 200).mapToObj(id -> "put " + id).toArray(String[]::new));
      many.expect(IntStream.range(3, 603).mapToObj(n -> "put " + n / 3).toArray(String[]::new));
    }
  }

  @Test
  void aStreamIncludesNoMoreRelationsThanAList() {
    new Feed(api.url(), watches(16, "tasks?include=parent.parent.parent")).close();
    assertThat(faults(api.client().get(watches(17, "tasks?include=parent.parent.parent"))))
        .containsExactly("query.watch[16].include too_many");
  }
}
