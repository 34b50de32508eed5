package dev.trestle.internal.store.migrate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.trestle.internal.store.postgres.PlainSql;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jooq.SQLDialect;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LockWaitsTest extends MigrationSuite {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "alter table t add n int",
        "alter table t add n int; create index concurrently on t (n)"
      })
  void othersReadATableWhileItsMigrationWaits(String sql) throws SQLException {
    migrate("1_a.sql", "create table t (id int)");
    CompletableFuture<List<String>> applied;
    try (Connection export = database.connect()) {
      export.setAutoCommit(false);
      PlainSql.execute(export, "select * from t");
      applied = CompletableFuture.supplyAsync(() -> migrate("2_b.sql", sql));
      await()
          .pollInterval(Duration.ofMillis(10))
          .until(
              () ->
                  ask("select bool_or(not granted) from pg_locks where relation = 't'::regclass")
                      .equals("t"));
      assertThat(
              CompletableFuture.supplyAsync(
                  () ->
                      DSL.using(database.dataSource(), SQLDialect.POSTGRES)
                          .fetchValue("select count(*) from t")))
          .succeedsWithin(Duration.ofMinutes(1));
      assertThat(applied).isNotDone();
    }
    assertThat(applied.join()).containsExactly("2_b.sql");
  }

  @Test
  void aScriptWithALimitOfItsOwnFails() throws SQLException {
    migrate("1_a.sql", "create table t (id int)");
    try (Connection export = database.connect()) {
      export.setAutoCommit(false);
      PlainSql.execute(export, "select * from t");
      assertThatThrownBy(
              () -> migrate("2_b.sql", "set lock_timeout = '1ms'; alter table t add n int"))
          .hasMessageContaining("lock timeout");
    }
  }
}
