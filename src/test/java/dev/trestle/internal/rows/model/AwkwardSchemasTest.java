package dev.trestle.internal.rows.model;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.faults;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Seeded schemas of awkward parts, on a database with odd defaults. PostgreSQL itself, with every
 * extension on its path, says what is right.
 */
class AwkwardSchemasTest {
  private record Type(String sql, List<String> values) {}

  private static final List<String> WORDS = List.of("ann", "Ann", "ANN", "änn", "bob", "Zoe");
  private static final List<Type> TYPES =
      List.of(
          new Type("ext.citext", WORDS),
          new Type("email", WORDS),
          new Type("text collate blind", WORDS),
          new Type("text collate \"sv-x-icu\"", WORDS),
          new Type("varchar(9) collate \"C\"", WORDS),
          new Type("ext.hstore", List.of("a=>1", "b=>2,a=>1", "a=>1, b=>2", "a=>10", "aa=>NULL")),
          new Type("ext.ltree", List.of("a", "a.b", "a_b", "a.b.c", "B")),
          new Type("real", List.of("1234567", "1234568", "0.1", "0.10000001", "-3.4e38")),
          new Type("float8", List.of("0.1", "0.10000000000000002", "0.30000000000000004", "1e300")),
          new Type("interval", List.of("P1M", "P30D", "PT-1H", "P1DT2H")),
          new Type("money", List.of("12.5", "1250", "-3", "0.01")),
          new Type("numrange", List.of("[1,2)", "[1.0,2.00)", "empty", "(,5]")));
  private static final Map<String, String> OPERATORS =
      Map.of(
          "eq",
          "= %s",
          "ne",
          "is distinct from %s",
          "in",
          "in (%s)",
          "gt",
          "> %s",
          "gte",
          ">= %s",
          "lt",
          "< %s",
          "lte",
          "<= %s");
  private static final List<String> DEFAULTS =
      List.of(
          "extra_float_digits = -3",
          "intervalstyle = sql_standard",
          "default_transaction_isolation = serializable",
          "array_nulls = off",
          "quote_all_identifiers = on",
          "standard_conforming_strings = off",
          "bytea_output = escape");
  private static final int COLUMNS = 4;

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5})
  void theApiAgreesWithTheDatabase(int seed) {
    Random random = new Random(seed);
    List<Type> types =
        IntStream.range(0, COLUMNS)
            .mapToObj(i -> TYPES.get((seed * 2 + i * 5) % TYPES.size()))
            .toList();
    try (TestServer owner = Projects.server(schema(types, random), "").start()) {
      DEFAULTS.stream()
          .filter(setting -> random.nextInt(4) > 0)
          .forEach(
              setting ->
                  owner
                      .sql()
                      .execute(
                          "alter database "
                              + owner.sql().fetchValue("select current_database()")
                              + " set "
                              + setting));
      try (TestServer server = serve(owner)) {
        for (int i = 0; i < 60; i++) {
          compare(owner, server.admin(), types, random);
        }
        List<String> before = ask(owner, "select t::text from things t order by id");
        allPages(server.admin(), "/api/shown?limit=50")
            .forEach(row -> server.admin().put("/api/shown/" + row.get("id"), row).expect(200));
        assertThat(ask(owner, "select t::text from things t order by id")).isEqualTo(before);
        assertThat(
                concurrently(
                    8,
                    i ->
                        server
                            .admin()
                            .patch("/api/things/1", body("{'tags':[null,'NULL']}"))
                            .expect(200)
                            .json()
                            .get("tags")))
            .containsOnly(json("[null,'NULL']"));
        String value = pick(random, types.get(0).values);
        List<String> spared =
            ask(owner, "select id from things where c0 = '" + value + "' order by id");
        server.admin().delete("/api/things?c0.ne=" + Percent.encode(value)).expect(200);
        assertThat(ask(owner, "select id from things order by id")).isEqualTo(spared);
      }
    }
  }

  private static TestServer serve(TestServer owner) {
    String yaml = "resources: {shown: {key: [id], access: {read: admin, update: admin}}}";
    return TestServer.builder()
        .setting("BASE_DIR", Projects.write(Projects.temporary(), "db/api.yaml", yaml).toString())
        .setting("MIGRATE_ON_START", "false")
        .setting("DATABASE_URL", owner.config().get(DatabaseSettings.URL).orElseThrow().reveal())
        .start();
  }

  private static void compare(
      TestServer owner, TestClient client, List<Type> types, Random random) {
    String resource = pick(random, List.of("things", "shown", "heirs"));
    int tested = random.nextInt(COLUMNS);
    String operator = pick(random, List.copyOf(new TreeSet<>(OPERATORS.keySet())));
    String value = pick(random, types.get(tested).values);
    String first = "c" + random.nextInt(COLUMNS);
    String second = "c" + random.nextInt(COLUMNS);
    boolean down = random.nextBoolean();
    JsonNode operand = operator.equals("in") ? Json.array().add(value) : TextNode.valueOf(value);
    String path =
        "/api/%s?limit=4&sort=%s%s,%s&filter=%s"
            .formatted(
                resource,
                down ? "-" : "",
                first,
                second,
                Percent.encode("{\"c" + tested + "\":{\"$" + operator + "\":" + operand + "}}"));
    String test = OPERATORS.get(operator).formatted("'" + value + "'");
    // hstore gives its comparisons other names.
    String sql =
        types.get(tested).sql.endsWith("hstore") ? test.replaceFirst("^([<>]=?)", "#$1#") : test;
    assertThat(column(allPages(client, path), "id"))
        .as("%s of %s", path, types)
        .isEqualTo(
            ask(
                owner,
                "select id from %s where c%d %s order by %s %s, %s, id"
                    .formatted(resource, tested, sql, first, down ? "desc" : "", second)));
  }

  private static List<String> ask(TestServer owner, String sql) {
    return owner.transaction(
        () -> {
          owner.sql().execute("set local search_path = public, ext");
          return owner.sql().fetch(sql).getValues(0, String.class);
        });
  }

  private static String schema(List<Type> types, Random random) {
    StringBuilder sql =
        new StringBuilder(
            """
            create schema ext;
            create extension citext schema ext; create extension hstore schema ext; create extension ltree schema ext;
            create domain email as ext.citext;
            create collation blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
            create table things (id int primary key, tags text[], data bytea default '\\x005c27'""");
    IntStream.range(0, COLUMNS)
        .forEach(i -> sql.append(", c").append(i).append(' ').append(types.get(i).sql));
    sql.append(
        "); create table heirs (primary key (id)) inherits (things); create index on things (c0) where id > 5;");
    sql.append("create view shown as select *, id + 1 as next from things;");
    for (int id = 1; id <= 24; id++) {
      sql.append("insert into ")
          .append(random.nextBoolean() ? "things" : "heirs")
          .append(" values (")
          .append(id)
          .append(", null, default");
      types.forEach(
          type ->
              sql.append(
                  random.nextInt(6) == 0 ? ", null" : ", '" + pick(random, type.values) + "'"));
      sql.append(");");
    }
    return sql.toString();
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  @Test
  void onlyIsNullExcusesTheRestOfACheck() {
    try (TestServer server =
        Projects.server(
                "create table odd (n int check (n = null or n > 5), m int check (m is null or m > 5))",
                "")
            .start()) {
      server.admin().post("/api/odd", Map.of("n", 1)).expect(201);
      assertThat(faults(server.admin().post("/api/odd", Map.of("m", 1))))
          .containsExactly("body.m too_small");
    }
  }
}
