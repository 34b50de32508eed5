package dev.trestle.internal.rows.write;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An upsert finds the row with which PostgreSQL's own index would have it collide. */
class UpsertsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create schema ext; create extension citext schema ext;
          create collation blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
          create table nulls (id serial primary key, a text, b int, n int, unique nulls not distinct (a, b));
          create table partial (id serial primary key, a text, b int default 1, n int);
          create unique index on partial (a) where b = 1 and a <> '?';
          create table lowered (id serial primary key, a text, b int, n int);
          create unique index on lowered (lower(a), coalesce(b, 0));
          create table collated (id serial primary key, a text, b int, n int);
          create unique index on collated (a collate blind);
          create table caseless (id serial primary key, a ext.citext unique, b int, n int);
          create table converted (id serial primary key, a text, b int, n int);
          create unique index on converted ((a::ext.citext));
          """,
          "");

  @ParameterizedTest
  @CsvSource({
    "nulls,'a,b'",
    "partial,a",
    "lowered,'a,b'",
    "collated,a",
    "caseless,a",
    "converted,a"
  })
  void updatesExactlyWhereAnInsertWouldCollide(String table, String key) {
    Random random = new Random(table.hashCode());
    List<String> texts = Arrays.asList("e", "E", "é", "?", null);
    Set<Integer> seen = new HashSet<>();
    for (int i = 0; i < 40; i++) {
      ObjectNode row = Json.object().put("n", i).put("a", texts.get(random.nextInt(texts.size())));
      if (random.nextBoolean()) {
        row.put("b", random.nextInt(2));
      }
      int expected = collides(table, row) ? 200 : 201;
      JsonNode stored =
          api.client().post("/api/" + table + "?onConflict=" + key, row).expect(expected).json();
      assertThat(stored.get("n").asInt()).isEqualTo(i);
      if (table.equals("lowered")) {
        assertThat(stored.get("a")).isEqualTo(row.get("a"));
      }
      seen.add(expected);
    }
    assertThat(seen).hasSize(2);
  }

  private static boolean collides(String table, JsonNode row) {
    List<?> ids =
        api.sql()
            .fetch(
                "insert into "
                    + table
                    + " (a, b) values ({0}, "
                    + row.path("b").asText("default")
                    + ") on conflict do nothing returning id",
                DSL.inline(row.get("a").textValue()))
            .getValues(0);
    ids.forEach(id -> api.sql().execute("delete from " + table + " where id = " + id));
    return ids.isEmpty();
  }
}
