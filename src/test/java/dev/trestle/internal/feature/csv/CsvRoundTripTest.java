package dev.trestle.internal.feature.csv;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An export imports back equal, as PostgreSQL prints the rows. The random rows are seeded. */
class CsvRoundTripTest {
  private static final String[] PIECES =
      ("|a|v|é|語|😀| |\u2003|\u00a0|\uFEFF|\t|\n|\r|\r\n|,|;|\"|'|\\|\\N|\\.|NULL|null|=|=\"1\"|+|-|@|-3"
              + "|{|}|[0:1]=|Total|sep=;|#|1,234")
          .split("\\|", -1);

  /** For each type, what makes PostgreSQL's text of a value. */
  private static final Map<String, Function<Random, String>> TYPES = types();

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create extension citext;
          create extension hstore;
          create type mood as enum ('', ' ', 'on hold', '+', 'NULL', '\\N', 'Total');
          create type pair as (a int, b text);
          create domain positive as int check (value > 0);
          """
              + "create table wide (%s);".formatted(columns())
              + "create table keyed (id int primary key, %s);".formatted(columns())
              + IntStream.range(0, TYPES.size())
                  .mapToObj(
                      i ->
                          "create table one%1$s (v %2$s); create table many%1$s (v %2$s[]);"
                              .formatted(i, type(i)))
                  .collect(Collectors.joining()),
          "");

  private static Map<String, Function<Random, String>> types() {
    Map<String, Function<Random, String>> types = new LinkedHashMap<>();
    Stream.of("text", "varchar(40)", "char(30)", "citext")
        .forEach(type -> types.put(type, CsvRoundTripTest::text));
    types.put("mood", oneOf("| |on hold|+|NULL|\\N|Total"));
    types.put("boolean", oneOf("t|f"));
    types.put("smallint", random -> "" + (short) random.nextInt());
    types.put("bigint", random -> "" + (random.nextLong() >> random.nextInt(64)));
    types.put("positive", oneOf("1|1000|2147483647"));
    types.put("numeric", oneOf("0|0.000|1.234|-1.200|123.456|1e40|1e-40|NaN|Infinity|-Infinity"));
    types.put("numeric(22,4)", oneOf("987654321098765432.1234|-0.0001|1"));
    types.put("real", oneOf("0|-0|1.234|1.234e20|1e-45|3.4028235e38|NaN|-Infinity"));
    types.put(
        "float8",
        random -> random.nextInt(4) == 0 ? "-0" : "" + Double.longBitsToDouble(random.nextLong()));
    types.put("money", oneOf("0|1.23|-1234.50|1234|92233720368547758.07|-92233720368547758.08"));
    types.put(
        "date",
        oneOf("2026-03-04|0001-01-01|0044-03-15 BC|0001-01-01 BC|10000-01-01|infinity|-infinity"));
    Function<Random, String> moments =
        oneOf(
            "2026-03-08 02:30|1999-12-31 23:59:59.999999|0044-03-15 12:00 BC|10000-01-01 00:00|infinity|-infinity");
    types.put("timestamp", moments);
    types.put("timestamptz", moments);
    types.put("time", oneOf("00:00|24:00|09:30:00.1234|23:59:59.999999"));
    types.put("timetz", oneOf("00:00+00|09:30:00.5-03:30"));
    types.put(
        "interval",
        oneOf(
            "0|-45 min|1 mon -2 days|-1 year 3 days -00:00:00.000001|1000 hours|infinity|-infinity"));
    types.put("uuid", random -> new UUID(random.nextLong(), random.nextLong()).toString());
    types.put("bytea", oneOf("|\\x00|\\xfbff|\\xf8|\\x4e8b5a97|\\x3542cb"));
    Function<Random, String> json =
        oneOf(
            "null|\"null\"|\"\"|\"=1\"|-0|-1.50|1e3|[]|[null]|[[1],[2]]| {\"b\":  1,\n\"a\": \"\\u00e9\\\\\"} ");
    types.put("json", json);
    types.put("jsonb", json);
    types.put("xml", oneOf("|<a b=\"c\">,</a>"));
    types.put("inet", oneOf("10.0.0.1|10.0.0.0/8|::1"));
    types.put("varbit", oneOf("|0|0010"));
    types.put("int4range", oneOf("empty|[1,5)|(,)"));
    types.put("tsvector", oneOf("|a:1 'b c':2"));
    types.put("hstore", oneOf("|a=>NULL|\"x,y\"=>\"\""));
    types.put("box", oneOf("(1,2),(-3,-0)"));
    types.put("pair", oneOf("(,)|(1,\"\")|(-1,\"a,\"\"b\")"));
    return types;
  }

  private static Function<Random, String> oneOf(String values) {
    String[] all = values.split("\\|", -1);
    return random -> all[random.nextInt(all.length)];
  }

  private static String text(Random random) {
    return random
        .ints(random.nextInt(4), 0, PIECES.length)
        .mapToObj(i -> PIECES[i])
        .collect(Collectors.joining());
  }

  private static String type(int index) {
    return List.copyOf(TYPES.keySet()).get(index);
  }

  private static String columns() {
    return IntStream.range(0, TYPES.size())
        .mapToObj(i -> "v%1$s %2$s, a%1$s %2$s[]".formatted(i, type(i)))
        .collect(Collectors.joining(", "));
  }

  private static String literal(String text) {
    return "'" + text.replace("'", "''") + "'";
  }

  private static String value(String type, Random random) {
    return random.nextInt(6) == 0 ? "null" : literal(TYPES.get(type).apply(random));
  }

  /** Of no, one or two dimensions, with nulls, and at times with bounds of its own. */
  private static String array(String type, Random random) {
    String comma = type.equals("box") ? ";" : ",";
    Function<Integer, String> row =
        size ->
            Stream.generate(
                    () ->
                        random.nextInt(5) == 0
                            ? "NULL"
                            : '"'
                                + TYPES
                                    .get(type)
                                    .apply(random)
                                    .replace("\\", "\\\\")
                                    .replace("\"", "\\\"")
                                + '"')
                .limit(size)
                .collect(Collectors.joining(comma, "{", "}"));
    return switch (random.nextInt(6)) {
      case 0 -> "null";
      case 1 -> literal("[-1:0]=" + row.apply(2));
      case 2 -> literal("{" + row.apply(2) + comma + row.apply(2) + "}");
      case 3 -> literal("[0:1][5:5]={" + row.apply(1) + comma + row.apply(1) + "}");
      default -> literal(row.apply(random.nextInt(4)));
    };
  }

  private static List<String> wideRow(Random random) {
    List<String> row = new ArrayList<>();
    TYPES.keySet().forEach(type -> row.addAll(List.of(value(type, random), array(type, random))));
    return row;
  }

  private static void insert(String table, Stream<String> rows) {
    String sql =
        rows.collect(Collectors.joining("), (", "insert into " + table + " values (", ")"));
    api.sql()
        .connection(
            connection -> {
              try (Statement statement = connection.createStatement()) {
                statement.setEscapeProcessing(false);
                statement.execute(sql);
              }
            });
  }

  private static List<String> rows(String table) {
    return api.sql()
        .fetch("select t::text from " + table + " t order by 1")
        .getValues(0, String.class);
  }

  private static void assertComesBack(String table, String options, String between) {
    List<String> before = rows(table);
    byte[] file = api.admin().get("/api/" + table + "?format=csv").expect(200).bytes();
    api.sql().execute(between);
    api.admin()
        .header("Content-Type", "text/csv")
        .post("/api/" + table + options, file)
        .expect(201);
    assertThat(rows(table)).isEqualTo(before);
  }

  static Stream<String> typeNames() {
    return TYPES.keySet().stream();
  }

  /** A table of one column has the fewest clues, and each null in it is an empty line. */
  @ParameterizedTest
  @MethodSource("typeNames")
  void aColumnAloneAndItsArrays(String type) {
    int index = List.copyOf(TYPES.keySet()).indexOf(type);
    Random random = new Random(index);
    insert("one" + index, Stream.generate(() -> value(type, random)).limit(150));
    insert("many" + index, Stream.generate(() -> array(type, random)).limit(60));
    assertComesBack("one" + index, "", "delete from one" + index);
    assertComesBack("many" + index, "", "delete from many" + index);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void everyTypeSideBySideBetweenRowsOfNulls(int seed) {
    Random random = new Random(seed);
    insert("wide", Stream.of("null"));
    insert("wide", Stream.generate(() -> String.join(", ", wideRow(random))).limit(20));
    insert("wide", Stream.of("null", "null"));
    assertComesBack("wide", "", "delete from wide");
  }

  /** An upsert goes row by row, and not through COPY. */
  @Test
  void anUpsertCreatesAndUpdatesTheSameValues() {
    Random random = new Random(4);
    insert(
        "keyed",
        IntStream.range(0, 30).mapToObj(id -> id + ", " + String.join(", ", wideRow(random))));
    assertComesBack(
        "keyed",
        "?onConflict=id",
        "delete from keyed; insert into keyed select generate_series(0, 14)");
  }
}
