package dev.trestle.internal.store.migrate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.support.Projects;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Folders as other tools write them. */
class ToolFoldersTest extends MigrationSuite {
  static Stream<Arguments> layouts() {
    String a = "create table a (id int primary key);";
    String b = "create table b (id int references a);";
    return Stream.of(
        layout("by hand", false, "2_a.sql", a, "10_b.sql", b),
        layout(
            "Drizzle",
            false,
            "0000_a.sql",
            a + "\n--> statement-breakpoint\ncreate index on a (id);--> statement-breakpoint",
            "0001_b.sql",
            b,
            "meta/_journal.json",
            "{}"),
        layout("Flyway", true, "V1__a.sql", a, "V1.1__b.sql", b, "U1.1__b.sql", "drop table b"),
        layout(
            "golang-migrate",
            true,
            "1_a.up.sql",
            a,
            "1_a.down.sql",
            "drop table a",
            "2_b.up.sql",
            "BEGIN;\n" + b + "\nCOMMIT;",
            "2_b.down.sql",
            "drop table b"),
        layout(
            "dbmate",
            true,
            "20260101120000_a.sql",
            "-- migrate:up\n" + a + "\n-- migrate:down\ndrop table a;",
            "20260102120000_b.sql",
            "-- migrate:up transaction:false\n" + b + "\n\n-- migrate:down\ndrop table b;"),
        layout(
            "goose",
            true,
            "00001_a.sql",
            "-- +goose Up\n-- +goose StatementBegin\n"
                + a
                + "\ndo $$ begin perform 1; end $$;\n-- +goose StatementEnd\n-- +goose Down\ndrop table a;",
            "00002_b.sql",
            "-- +goose NO TRANSACTION\n-- +goose Up\n"
                + b
                + "\ncreate index concurrently on b (id);\n-- +goose Down\ndrop table b;"),
        layout(
            "Prisma",
            false,
            "20260101120000_a/migration.sql",
            "-- CreateTable\n" + a,
            "20260102120000_b/migration.sql",
            b,
            "migration_lock.toml",
            "provider = \"postgresql\""),
        layout(
            "Diesel",
            true,
            "00000000000000_diesel_initial_setup/up.sql",
            "select 1",
            "2026-01-01-120000_a/up.sql",
            a,
            "2026-01-01-120000_a/down.sql",
            "drop table a",
            "2026-01-02-120000-0000_b/up.sql",
            b,
            "2026-01-02-120000-0000_b/down.sql",
            "drop table b",
            ".keep",
            ""),
        layout(
            "Diesel, twice in one second",
            false,
            "2026-05-27-120000_z/up.sql",
            a,
            "2026-05-27-120000-0000_b/up.sql",
            b),
        layout("Spring Boot", false, "schema.sql", a, "data.sql", b),
        layout(
            "node-pg-migrate",
            true,
            "1_a.sql",
            "-- Up Migration\n" + a,
            "2_b.sql",
            "-- Down Migration\ndrop table b;\n--- up migration\n" + b),
        layout(
            "MyBatis",
            true,
            "1_a.sql",
            a + "\n-- //@UNDO\ndrop table a;",
            "2_b.sql",
            "-- // b\n" + b + "\n--//@UNDO\ndrop table b;"),
        layout(
            "tern",
            true,
            "001_a.sql",
            a,
            "002_b.sql",
            b + "\n---- create above / drop below ----\ndrop table b;"),
        layout(
            "Play",
            true,
            "1.sql",
            "# Users\n# --- !Ups\n"
                + a
                + "do $$ begin perform 1;; end $$;\n# --- !Downs\ndrop table a;",
            "2.sql",
            "-- !Ups\n" + b + "\n-- !Downs\ndrop table b;"),
        layout(
            "Micrate",
            true,
            "1_a.sql",
            a,
            "2_b.sql",
            "-- +micrate Up\n" + b + "\n-- +micrate Down\ndrop table b;"),
        layout(
            "Atlas",
            true,
            "1_a.sql",
            a,
            "2_b.sql",
            "-- atlas:txtar\n\n-- migration.sql --\n" + b + "\n-- down.sql --\ndrop table b;",
            "atlas.sum",
            ""),
        layout(
            "db-migrate", true, "1-a-up.sql", a, "2-b-up.sql", b, "2-b-down.sql", "drop table b"),
        layout("yoyo", true, "1_a.sql", a, "2_b.sql", b, "2_b.rollback.sql", "drop table b"),
        layout(
            "Postgrator", true, "001.do.a.sql", a, "002.do.sql", b, "002.undo.sql", "drop table b"),
        layout(
            "numbered folders",
            true,
            "0/02_a.up.sql",
            a,
            "1/01_b.up.sql",
            b,
            "1/01_b.down.sql",
            "-- Down Migration\ndrop table b"),
        layout(
            "a rollback folder",
            false,
            "V1__a.sql",
            a,
            "V2__b.sql",
            b,
            "rollback/V2__b.sql",
            "drop table b",
            "afterClean.sql",
            "drop table a"),
        layout(
            "a dump",
            false,
            "structure.sql",
            "\\restrict x\nCREATE DATABASE old;\n\\c old\nselect set_config('search_path', '', false);\ncreate table public.a (id int primary key);\n"
                + "ALTER TABLE public.a OWNER TO \"App Owner\";\nGRANT SELECT ON public.a TO reader, writer;\nCOPY public.a (id) FROM stdin;\n1\n\\.\n\\unrestrict x\n",
            "0000_b.sql",
            b));
  }

  private static Arguments layout(String tool, boolean reversible, String... files) {
    return Arguments.of(tool, reversible, files);
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("layouts")
  void appliesEachLayoutOnce(String tool, boolean reversible, String[] files) throws SQLException {
    migrate(files);
    assertThat(tables()).isEqualTo("a b");
    assertThat(migrate()).isEmpty();
    if (reversible) {
      migrator.down(source);
      assertThat(tables()).isEqualTo("a");
      assertThat(migrate()).hasSize(1);
    } else {
      assertThatThrownBy(() -> migrator.down(source)).hasMessageContaining("no down half");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-- Down",
        "-- ==== ROLLBACK ====",
        "--@undo",
        "/* down */",
        "-- +mig Down",
        "-- Down Migration",
        "-- migrate down",
        "-- pgmig:down"
      })
  void refusesAnUnknownMarkBeforeAnythingRuns(String mark) throws SQLException {
    assertThatThrownBy(
            () ->
                migrate(
                    "1_a.sql",
                    "create table a ();",
                    "2_b.sql",
                    "create table b ();\n" + mark + "\ndrop table b;"))
        .hasMessageContainingAll("2_b.sql line 2", "migrate:down");
    assertThat(tables()).isEmpty();
    migrate(
        "2_b.sql",
        "create table b ();\ndo $$ begin\n" + mark + "\nend $$;\n" + mark + "\n-- drop table b;");
    assertThat(tables()).isEqualTo("a b");
  }

  @Test
  void aHistoryOfFilesThatRanWholeStaysValid() throws SQLException {
    String marked = "-- Up Migration\ncreate table a ();\n-- Down Migration\ndrop table a;";
    Projects.write(
        folder, "V1__a.sql", marked, "V2__b.sql", "create table b ();\n-- Down\nselect 1;");
    org.flywaydb.core.Flyway.configure()
        .dataSource(database.dataSource())
        .locations("filesystem:" + folder)
        .load()
        .migrate();
    assertThat(migrate("V3__c.sql", marked.replace(" a", " c"))).containsExactly("V3__c.sql");
    assertThat(tables()).isEqualTo("b c flyway_schema_history");
    try (Connection connection = database.connect()) {
      assertThat(
              new HistoryComparison(
                      MigrationFolder.read(folder).migrations(),
                      History.ofProject(connection, OwnSql.DEFAULT).read(connection))
                  .undoneAtOnce())
          .extracting(file -> file.up().file())
          .containsExactly("V1__a.sql");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "drop schema public cascade; create schema public; create table u as select 'ok'",
        "create schema a; begin; do 'begin set local search_path = a; end'; commit; create table u as select 'ok'",
        "create schema a; create function a.f() returns text return set_config('search_path', 'a', 1 = 1);"
            + " begin; select a.f(); commit; create table u as select 'ok'",
        "-- a comment\rcreate table u as\nselect 'ok' where length('a\r\nb') = 4 and ascii('\r') = 13",
        "create schema a; begin; set local search_path = a; create table t (); commit; create table u as select 'ok'",
        "begin; create temp table u () on commit drop; commit; create table u as select 'ok'; select from u where u.* is null",
        "create table p (id int primary key); create table c (p int references p deferrable initially deferred);"
            + " begin; insert into c values (1); insert into p values (1); commit; alter table c add n int; create table u as select 'ok'",
        "create type e as enum (); commit; alter type e add value 'ok'; create table u as select 'ok'::e",
        "do $$ begin create table u as select 'ok'; commit; end $$",
        "set datestyle = 'SQL, DMY'; create table u as select 'ok' where '03/04/2026'::date = '2026-04-03' and '2026-04-03'::date::text = '03/04/2026'",
        "create temp table scratch as select 'ok'; create table u as table scratch"
      })
  void aFileGivesWhatItGivesInPsql(String sql) throws SQLException {
    migrate("1_a.sql", "create temp table scratch (); set datestyle = german;", "2_b.sql", sql);
    assertThat(ask("select * from public.u")).isEqualTo("ok");
  }

  @Test
  void placeholdersAndCallbacksWorkAsInFlyway() throws SQLException {
    Projects.write(
        folder,
        "V1__a.sql",
        "create table ${flyway:defaultSchema}.log_${Name} (id serial, t text);",
        "V2__b.sql",
        "insert into log_x (t) values ('${name}');",
        "R__c.sql",
        "insert into log_x (t) values ('again ${turn}');",
        "afterEachMigrate.sql",
        "insert into log_x (t) values ('each');",
        "hooks/afterMigrate__log.sql",
        "insert into log_x (t) values ('after');");
    assertThatThrownBy(this::migrate)
        .hasMessageContainingAll(
            "${Name} in V1__a.sql line 1",
            "${flyway:defaultSchema}",
            "placeholders: {Name: VALUE}");
    placeholders = Optional.of(Map.of("name", "x"));
    assertThatThrownBy(this::migrate).hasMessageContaining("${turn} in R__c.sql");
    assertThat(tables()).isEmpty();
    placeholders = Optional.of(Map.of("name", "x", "turn", "1"));
    migrate();
    assertThat(migrate()).isEmpty();
    placeholders = Optional.of(Map.of("name", "x", "turn", "2"));
    assertThat(migrate()).containsExactly("R__c.sql");
    assertThat(ask("select string_agg(t, ',' order by id) from log_x"))
        .isEqualTo("each,x,each,again 1,each,after,after,again 2,each,after");
  }

  @ParameterizedTest
  @CsvSource({
    "master.xml, <databaseChangeLog/>, Liquibase",
    "changes/users.sql, --liquibase formatted sql, Liquibase",
    "sqitch.plan, %project=a, Sqitch",
    "2_b.go, package migrations, in code",
    "2_b.pgsql, select 1, .sql",
    "2_b.sql, -- +goose ENVSUB ON, goose",
    "2_b.sql, select '{{.prefix}}' ---- create above / drop below ----, tern",
    "1_a.sql.conf, shouldExecute=false, shouldExecute",
    "2_b.sql, \\i other.sql, psql"
  })
  void refusesWhatOnlyAnotherToolCanRun(String file, String text, String named)
      throws SQLException {
    assertThatThrownBy(() -> migrate("1_a.sql", "create table a ();", file, text))
        .hasMessageContainingAll(file, named);
    assertThat(tables()).isEmpty();
  }

  @Test
  void eachFileHasItsOwnPreparedStatements() {
    assertThat(migrate("1_a.sql", "prepare p as select 1", "2_b.sql", "prepare p as select 2"))
        .hasSize(2);
  }
}
