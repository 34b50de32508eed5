package dev.trestle.internal.store.codec;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ValuesTest {
  /** A column's type, what is sent, and what comes back if that differs. */
  private static final List<List<String>> CASES =
      """
      bigint | 9007199254740993
      bigint | "-9223372036854775808" | -9223372036854775808
      numeric(22,4) | 987654321098765432.1234
      numeric(22,4) | "987654321098765432.1234" | 987654321098765432.1234
      numeric | "NaN"
      numeric | 1.10
      real | 0.1
      float8 | "-Infinity"
      float8 | 1E+300
      boolean | false
      text | "a\\"b\\\\c\\n\\u0001 (é,😀) {x}"
      text | ""
      char(2) | "NL"
      varchar(3) | "😀😀😀"
      uuid | "7B0C1F0E-5D4A-4C6E-9A3B-2F8D6E1C4A90" | "7b0c1f0e-5d4a-4c6e-9a3b-2f8d6e1c4a90"
      timestamptz | "2026-03-08T02:30:00.000001+05:30" | "2026-03-07T21:00:00.000001Z"
      timestamptz | "2026-03-08" | "2026-03-08T00:00:00Z"
      timestamptz | "infinity"
      timestamptz | "+10000-01-01T00:00:00Z"
      timestamptz | "-0043-03-15T12:00:00Z"
      timestamp | "2026-03-08T02:30:00"
      date | "-0043-03-15"
      date | "-infinity"
      time | "23:59:59.5"
      timetz | "09:00:00+02"
      interval | "PT-45M"
      interval | "P1M-2D"
      interval | "-P1Y2DT3H4.5S" | "P-1Y-2DT-3H-4.5S"
      interval | "PT0S"
      text[] | ["x,y","q\\"","NULL",null,""]
      int[] | [[1,2],[3,null]]
      int[] | []
      timestamptz[] | ["2026-01-01T00:00:00Z"]
      jsonb[] | [[1],{"a":"b"}]
      bytea[] | ["AP8="]
      box[] | ["(1,1),(0,0)","(2,2),(1,1)"]
      label | "on hold"
      label | "+"
      label[] | ["on-hold","2fa"]
      some_label | "2fa"
      citext | "Ann@Example.test"
      jsonb | [1]
      jsonb | "12"
      jsonb | false
      json | {"n":0.10000000000000000001}
      bytea | "AAH/"
      inet | "10.0.0.1/8"
      point | "(1,2)"
      int4range | "[1,5)"
      pair | "(1,\\"a b\\")"
      bit(3) | "101"
      xml | "<a>b</a>"
      money | "$1.50"
      tsvector | "'a' 'b'"
      int2vector | "1 2"
      """
          .lines()
          .map(line -> List.of(line.split(" \\| ")))
          .toList();

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              """
      create extension citext;
      create type label as enum ('on-hold', 'on hold', '2fa', '+');
      create domain some_label as label;
      create type pair as (n int, t text);
      create domain whole as int;
      create domain positive as whole not null default 1 check (value > 0);
      create domain even as int check (value % 2 = 0);
      create table parent (id int primary key);
      insert into parent values (1);
      create table odd (id serial primary key, n numeric, tags varchar(4)[], country char(2), emoji varchar(3), amount positive, twice even, email citext, doc jsonb, ip inet, note text,
        a timestamptz not null default now(), b timestamp(3) not null default current_timestamp(3), c bigint not null default extract(epoch from now())::bigint);
      insert into odd (country, email) values ('NL', 'Ann@Example.test');
      """
                  + IntStream.range(0, CASES.size())
                      .mapToObj(
                          i ->
                              "create table t"
                                  + i
                                  + " (id serial primary key, parent_id int references parent default 1, v "
                                  + CASES.get(i).get(0)
                                  + ");")
                      .collect(Collectors.joining()),
              "")
          .keepData();

  static Stream<Arguments> cases() {
    return IntStream.range(0, CASES.size()).mapToObj(i -> Arguments.of(CASES.get(i), "t" + i));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("cases")
  void roundTripsAlikeInRowsIncludesFiltersAndCursors(List<String> value, String table) {
    JsonNode expected = Json.parse(value.get(value.size() - 1));
    JsonNode row =
        api.client().post("/api/" + table, "{\"v\":" + value.get(1) + "}").expect(201).json();
    assertThat(row.get("v")).hasToString(expected.toString());
    assertThat(
            IntStream.range(0, 10).mapToObj(i -> api.client().get("/api/" + table + "/1").json()))
        .containsOnly(row);
    assertThat(
            api.client().get("/api/parent/1?include=" + table).expect(200).json().get(table).get(0))
        .isEqualTo(row);
    api.client().post("/api/" + table, "{}").expect(201);
    assertThat(api.client().put("/api/" + table + "/1", row).expect(200).json()).isEqualTo(row);
    for (String operator : List.of("{\"$eq\":%s}", "{\"$in\":[%s]}", "{\"$gte\":%s}")) {
      assertThat(
              ids(
                  api.client()
                      .get(
                          "/api/"
                              + table
                              + "?filter="
                              + Percent.encode("{\"v\":" + operator.formatted(expected) + "}"))))
          .containsExactly(1);
    }
    assertThat(column(allPages(api.client(), "/api/" + table + "?sort=v&limit=1"), "id"))
        .containsExactly("1", "2");
  }

  @Test
  void refusesWhatAColumnCannotHold() {
    assertThat(
            faults(
                api.client()
                    .post(
                        "/api/odd",
                        body(
                            "{'n':1e999999999,'tags':['toolong'],'emoji':'😀😀😀😀','amount':0,'doc':{'\\u0000':1},'note':'\\ud800'}"))))
        .containsExactly(
            "body.n out_of_range",
            "body.tags[0] too_long",
            "body.emoji too_long",
            "body.amount too_small",
            "body.doc invalid_text",
            "body.note invalid_text");
    assertThat(faults(api.client().post("/api/odd", body("{'ip':'nonsense'}"))))
        .containsExactly("body.ip invalid_format");
    assertThat(faults(api.client().post("/api/odd", body("{'twice':1}"))))
        .containsExactly("body.twice check_failed");
    assertThat(faults(api.client().get("/api/odd?note=%00")))
        .containsExactly("query.note invalid_text");
    assertThat(faults(api.client().get("/api/odd?ip=nonsense")))
        .containsExactly("query.ip invalid_format");
  }

  @Test
  void defaultsMakeFieldsOptional() {
    JsonNode row = api.client().post("/api/odd", "{}").expect(201).json();
    assertThat(row.get("amount").asInt()).isEqualTo(1);
    assertThat(Stream.of("a", "b", "c").map(row::get)).noneMatch(JsonNode::isNull);
  }

  @Test
  void filtersKeepTheirTypesMeaning() {
    assertThat(ids(api.client().get("/api/odd?country=NLX"))).isEmpty();
    assertThat(ids(api.client().get("/api/odd?email=ann@example.test"))).containsExactly(1);
    assertThat(ids(api.client().get("/api/odd?email.in=ann@example.test,x"))).containsExactly(1);
  }

  @Test
  void bigNumbersCanBeStringsAndNamesTheDatabases() {
    try (TestServer server =
        Projects.server(
                "create table t (row_id bigint primary key, n numeric, i int); insert into t values (1, 2.50, 3)",
                "bigNumbers: string\nnaming: database")
            .start()) {
      assertThat(server.client().get("/api/t/1").json())
          .isEqualTo(json("{'row_id':'1','n':'2.50','i':3}"));
    }
  }
}
