package dev.trestle.internal.app.declare;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.faults;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.app.project.ApiFile;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.codegen.Codegen;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.service.Cache;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Every type that the API serves, in classes that are generated and compiled here. */
@SuppressWarnings({"unchecked", "rawtypes"})
class GeneratedTypesTest {
  /** The type, its Java type, a value, and whether it has no equality. */
  private static final List<String[]> TYPES =
      """
      citext | String | Ann@X
      hstore | String | a=>1
      ltree | String | a.b
      inet | String | 10.0.0.1
      cidr | String | 10.0.0.0/8
      macaddr | String | 08:00:2b:01:02:03
      macaddr8 | String | 08:00:2b:01:02:03:04:05
      tsvector | String | a b
      tsquery | String | a & b
      tstzrange | String | [2026-01-01,2026-02-01)
      int4multirange | String | {[1,3),[5,7)}
      floatrange | String | [1.5,2]
      point | String | (1,2) | -
      interval | YearToSecond | 30 minutes
      interval | YearToSecond | 1 year 2 mons 3 days 04:05:06.5
      interval | YearToSecond | -45 minutes
      interval | YearToSecond | 1 day -2 hours
      interval | YearToSecond | 36 hours
      interval | YearToSecond | -1 mons 2 days -0.25 seconds
      time | LocalTime | 09:30:00.123456
      date | LocalDate | 1582-10-10
      date | LocalDate | infinity
      box[] | String[] | {(1,1),(0,0);(2,2),(0,0)} | -
      timetz | OffsetTime | 10:00:00+01
      time | LocalTime | 09:30
      date | LocalDate | 2026-01-31
      timestamp | LocalDateTime | 2026-01-31 09:30:00.5
      timestamptz | OffsetDateTime | 2026-01-31 09:30:00+02
      money | String | 1234.50
      numeric | BigDecimal | 1.50
      real | Float | 1.5
      bit(3) | String | 101
      varbit | String | 10
      xml | XML | <a>b</a> | -
      oid | Long | 12
      pg_lsn | String | 1/2
      char(3) | String | ab
      uuid | UUID | 7b0c1f0e-5d4a-4c6e-9a3b-2f8d6e1c4a90
      mood | Mood | very happy
      pair | PairRecord | (1,"a b")
      email | String | Ann@X
      during | String | [2026-01-01,2026-02-01)
      jsonb | JSONB | {"a": [1]}
      bytea | byte[] | \\x00ff
      citext[] | String[] | {A,"b c",NULL}
      inet[] | String[] | {10.0.0.1}
      daterange[] | String[] | {"[2026-01-01,2026-02-01)"}
      money[] | String[] | {1.50}
      hstore[] | String[] | {"a=>1"}
      bit(3)[] | String[] | {101}
      email[] | String[] | {A}
      interval[] | YearToSecond[] | {"30 minutes"}
      mood[] | Mood[] | {sad}
      pair[] | PairRecord[] | {"(1,x)"}
      int[] | Integer[] | {1,NULL}
      numeric | BigDecimal | 0.00000001
      """
          .lines()
          .map(line -> line.split(" \\| "))
          .toList();

  private static TestServer server;
  private static Table<Record> table;

  @BeforeAll
  static void generate() throws Exception {
    Path project =
        Projects.of(
            """
        create extension citext; create extension hstore; create extension ltree; create schema shop;
        create type shop.mood as enum ('sad', 'very happy'); create type shop.pair as (a int, b text);
        create domain email as citext; create domain during as tstzrange; create type floatrange as range (subtype = float8);
        set search_path = shop, public;
        alter domain email set schema shop; alter domain during set schema shop;
        create table t (id serial primary key"""
                + columns()
                    .mapToObj(i -> ", c" + i + " " + TYPES.get(i)[0])
                    .collect(Collectors.joining())
                + ", grid int[][]); insert into t values (default"
                + columns()
                    .mapToObj(i -> ", '" + TYPES.get(i)[2] + "'")
                    .collect(Collectors.joining())
                + ")",
            "schemas: [shop]");
    Path sources = project.resolve("generated");
    Codegen.generate(
        ApiFile.migrations(project, Platform.PLAIN),
        sources,
        List.of(new Codegen.Output(List.of("shop"), "p")));
    try (Stream<Path> files = Files.walk(sources)) {
      String[] names =
          files.map(Path::toString).filter(name -> name.endsWith(".java")).toArray(String[]::new);
      assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, names)).isZero();
    }
    ClassLoader classes =
        new URLClassLoader(
            new java.net.URL[] {sources.toUri().toURL()}, Table.class.getClassLoader());
    table = (Table<Record>) classes.loadClass("p.tables.T").getField("T").get(null);
    server =
        TestServer.builder(
                app -> {
                  app.resource(
                      table,
                      rows ->
                          rows.beforeCreate((row, call) -> row.changed(true))
                              .beforeCreate((row, call) -> row.changed("id", false)));
                  app.get("/own").handle(call -> call.sql().fetchSingle(table, id().eq(1)));
                  app.post("/own")
                      .body(table.getRecordType())
                      .handle((call, row) -> call.rows(table).create(row));
                })
            .setting("BASE_DIR", project.toString())
            .start();
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  static IntStream columns() {
    return IntStream.range(0, TYPES.size());
  }

  private static Field<Integer> id() {
    return (Field<Integer>) table.field("id");
  }

  private static JsonNode served(Object id, int column) {
    return server.client().get("/api/t/" + id).expect(200).json().get("c" + column);
  }

  @ParameterizedTest
  @MethodSource("columns")
  void aFieldWorksEverywhere(int index) {
    String type = TYPES.get(index)[0];
    Field<Object> field = (Field<Object>) table.field("c" + index);
    assertThat(field.getType().getSimpleName()).as(type).isEqualTo(TYPES.get(index)[1]);
    JsonNode expected = served(1, index);
    Object value = server.sql().select(field).from(table).where(id().eq(1)).fetchSingle(field);
    int copy = server.sql().insertInto(table).set(field, value).returning(id()).fetchSingle(id());
    assertThat(served(copy, index)).as(type).isEqualTo(expected);
    if (TYPES.get(index).length == 3) {
      assertThat(server.sql().fetchExists(table, id().eq(copy).and(field.eq(value))))
          .as(type)
          .isTrue();
    }
    JsonNode viaBody =
        server
            .client()
            .post("/own", Json.object().set(field.getName(), expected))
            .expect(200)
            .json();
    assertThat(viaBody.get(field.getName())).as(type).isEqualTo(expected);
    assertThat(served(viaBody.get("id"), index)).as(type).isEqualTo(expected);
    Record row = server.sql().fetchSingle(table, id().eq(copy));
    server.service(Cache.class).set("row", row);
    assertThat(
            server.service(Cache.class).get("row", table.getRecordType()).orElseThrow().get(field))
        .as(type)
        .isEqualTo(value);
  }

  @Test
  void aRecordsJsonIsTheRoutes() {
    assertThat(server.client().get("/own").expect(200).json())
        .isEqualTo(server.client().get("/api/t/1").json());
  }

  @Test
  void citextIgnoresCase() {
    for (int i : columns().filter(i -> TYPES.get(i)[0].matches("citext|email")).toArray()) {
      assertThat(
              server.sql().fetchExists(table, ((Field<String>) table.field("c" + i)).eq("aNN@x")))
          .isTrue();
    }
  }

  @Test
  void aStoredValueThatJavaCannotHoldThrows() {
    String numeric =
        "c" + columns().filter(i -> TYPES.get(i)[0].equals("numeric")).findFirst().orElseThrow();
    Object id =
        server.sql().fetchValue("insert into shop.t (" + numeric + ") values ('NaN') returning id");
    assertThatThrownBy(() -> server.systemRows(table).get(id))
        .hasMessageContaining(numeric)
        .hasMessageContaining("BigDecimal cannot hold");
  }

  @Test
  void aValueThatJavaCannotHoldIsRefusedInABody() {
    Map.of("numeric", "NaN", "interval", "infinity", "time", "24:00:00")
        .forEach(
            (type, value) -> {
              String name =
                  "c"
                      + columns()
                          .filter(i -> TYPES.get(i)[0].equals(type))
                          .findFirst()
                          .orElseThrow();
              assertThat(faults(server.client().post("/own", Map.of(name, value))))
                  .containsExactly("body." + name + " out_of_range");
            });
  }
}
