package dev.trestle.internal.store.migrate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.service.StartupException;
import dev.trestle.support.Answers;
import dev.trestle.support.Projects;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MigratorTest extends MigrationSuite {
  @Test
  void sqlStaysPlainSql() throws SQLException {
    migrate(
        "1_a.sql",
        """
        create table a (t text); /* nested /* comment; */ */
        insert into a select '${x} ? :name {fn a}' || E'\\';' where '{"k":1}'::jsonb ? 'k';
        create function f(x int) returns int language sql begin atomic select case when x > 0 then 1 end; end;
        create rule r as on delete to a do instead (select 1; select 2);
        create extension citext; create extension pgcrypto; create extension pg_trgm;
        create extension "uuid-ossp"; create extension btree_gist; create extension ltree;
        """);
    assertThat(ask("select t || f(1) from a")).isEqualTo("${x} ? :name {fn a}';1");
  }

  @Test
  void aFailedFileLeavesNothingAndNamesItsLine() throws SQLException {
    assertThatThrownBy(
            () ->
                migrate(
                    "1_a.sql",
                    "create table a ();",
                    "2_b.sql",
                    "begin;\ncreate table b ();\ncommit;\ncreate table c (\n  id nonsense\n);"))
        .hasMessageContainingAll(
            "2_b.sql",
            "line 5",
            "type \"nonsense\" does not exist",
            "Nothing of this file",
            "1_a.sql was applied");
    assertThat(tables()).isEqualTo("a");
    assertThatThrownBy(() -> migrate("2_b.sql", "create extension postgis;"))
        .hasMessageContaining("postgis");
    assertThatThrownBy(
            () -> migrate("2_b.sql", "create table b (n int);\ncopy b from stdin;\n1\nx\n\\.\n"))
        .hasMessageContaining("line 4");
  }

  @Test
  void aFailureOutsideATransactionSaysWhatRemainsAndCanBeMended() {
    assertThatThrownBy(
            () ->
                migrate(
                    "1_a.sql",
                    "select 1;",
                    "2_b.sql",
                    "create table if not exists b (id int);\ncreate index concurrently on b (nope);"))
        .hasMessageContainingAll("line 2", "may remain");
    assertThat(
            migrate(
                "2_b.sql",
                "create table if not exists b (id int);\ncreate index concurrently on b (id);"))
        .containsExactly("2_b.sql");
  }

  @Test
  void stopsWhenTheFolderContradictsTheHistory() throws Exception {
    migrate("1_a.sql", "create table a ();\n", "3_c.sql", "create table c ();");
    assertThat(migrate("1_a.sql", "\uFEFFcreate table a ();\r\n")).isEmpty();
    assertThatThrownBy(() -> migrate("1_a.sql", "create table z ();"))
        .hasMessageContainingAll("1_a.sql has changed", "migrate create", "migrate down");
    assertThatThrownBy(() -> migrate("1_a.sql", "create table a ();", "2_b.sql", "drop table a;"))
        .hasMessageContaining("2_b.sql is new, but older");
    Files.delete(folder.resolve("1_a.sql"));
    assertThatThrownBy(this::migrate)
        .hasMessageContaining("1_a.sql was applied, but its file is gone");
    assertThat(tables()).isEqualTo("a c");
  }

  @Test
  void aRepeatableFileRunsAgainWhenItChanges() throws SQLException {
    assertThat(
            migrate(
                "R__view.sql",
                "create or replace view v as select 1 from a",
                "V1__a.sql",
                "create table a as select 1"))
        .containsExactly("V1__a.sql", "R__view.sql");
    assertThat(migrate("R__view.sql", "create or replace view v as select 2 from a"))
        .containsExactly("R__view.sql");
    assertThat(migrate()).isEmpty();
    assertThat(ask("select * from v")).isEqualTo("2");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "V2_one_underscore.sql",
        "old/3_a.sql",
        "1_twin.sql",
        "5_a.down.sql",
        "afterConnect.sql"
      })
  void refusesAFileThatFitsNowhere(String name) {
    assertThatThrownBy(() -> migrate("1_a.sql", "select 1", name, "select 1"))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(name);
  }

  @Test
  void readsUtf16() throws Exception {
    Files.write(
        folder.resolve("1_a.sql"), "create table é ();\r\n".getBytes(StandardCharsets.UTF_16));
    migrate();
    assertThat(tables()).isEqualTo("é");
  }

  @Test
  void neverMigratesForeignTablesUnasked() throws SQLException {
    ask("create table a ()");
    assertThatThrownBy(
            () ->
                migrate(
                    "1_a.sql", "drop table a; create table z ();", "2_b.sql", "create table b ()"))
        .hasMessageContainingAll("migrate baseline", "MIGRATE_ON_START=false");
    assertThat(migrator.baseline(source, Optional.of("1"))).containsExactly("1_a.sql");
    assertThat(migrate()).containsExactly("2_b.sql");
    assertThat(tables()).isEqualTo("a b");
  }

  @Test
  void continuesFlywaysOwnHistory() {
    Projects.write(folder, "V1__a.sql", "create table a ();\n-- é\n");
    org.flywaydb.core.Flyway.configure()
        .dataSource(database.dataSource())
        .locations("filesystem:" + folder)
        .load()
        .migrate();
    assertThat(migrate("V2__b.sql", "create table b ();")).containsExactly("V2__b.sql");
    assertThat(
            org.flywaydb.core.Flyway.configure()
                .dataSource(database.dataSource())
                .locations("filesystem:" + folder)
                .load()
                .validateWithResult()
                .validationSuccessful)
        .isTrue();
  }

  @Test
  void twoNodesApplyEachFileOnce() {
    Projects.write(
        folder,
        "1_a.sql",
        "create table a (id int);",
        "2_b.sql",
        "create index concurrently on a (id);");
    List<List<String>> applied =
        Answers.concurrently(
            2,
            node -> {
              try (Migrator own = new Migrator(database, true)) {
                return own.migrate(source, Integer.MAX_VALUE);
              }
            });
    assertThat(applied.stream().flatMap(List::stream)).containsExactly("1_a.sql", "2_b.sql");
  }

  @Test
  void aNewFileWaitsUntilItIsWritten() {
    assertThat(
            migrate(
                "2024-01-15_a.sql",
                "select 1",
                "2024-02-01_b.sql",
                "-- migrate:up\n\n-- migrate:down\n"))
        .containsExactly("2024-01-15_a.sql");
    assertThat(migrate("2024-02-01_b.sql", "-- migrate:up\nselect 1"))
        .containsExactly("2024-02-01_b.sql");
  }
}
