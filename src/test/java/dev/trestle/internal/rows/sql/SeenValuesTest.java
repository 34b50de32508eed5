package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.ids;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Sums, filters and searches work on the values as the caller sees them. */
class SeenValuesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create view prices as select 19.99::real as price from generate_series(1, 100000);
          create table events (id int primary key, at timestamptz, span tstzrange, ip inet);
          insert into events values (1, '2026-07-31 21:59Z', null, '10.0.0.1'), (2, '2026-07-31 22:00Z', '[2026-07-31 22:00Z,2026-07-31 23:00Z)', '10.0.0.32'),
            (3, '2026-08-01 12:00Z', null, '10.0.0.0/24');
          create extension unaccent;
          create function plain(text) returns text language sql immutable as $$ select public.unaccent($1) $$;
          create function words(text) returns tsvector language sql immutable as $$ select to_tsvector('simple', plain($1)) $$;
          create table wrapped (name text, v tsvector generated always as (to_tsvector('portuguese', plain(name))) stored);
          create table nested (name text, v tsvector generated always as (words(name)) stored);
          create table triggered (name text, v tsvector);
          create function index() returns trigger language plpgsql as $$
          begin new.v := to_tsvector('simple', plain(new.name)); return new; end $$;
          create trigger t before insert on triggered for each row execute function index();
          insert into wrapped values ('João'), ('Ana'); insert into nested values ('João'), ('Ana'); insert into triggered values ('João'), ('Ana');
          create view viewed as select name, to_tsvector('simple', unaccent(name)) as v from nested;
          """,
          "");

  private final TestClient client = api.client();

  @Test
  void realsAddUpAsTheyAreShown() {
    JsonNode group = client.get("/aggregate/prices?sum=price&avg=price").json().at("/data/0");
    assertThat(group.at("/sum/price").asDouble()).isEqualTo(1_999_000);
    assertThat(group.at("/avg/price").asDouble()).isEqualTo(19.99);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      at.gte=2026-08-01                              | 2
      at.gte=2026-08-01T00:00:00Z                    | 1
      at.gte=2026-08-01T00:00:00-00:30               | 1
      at.in=2026-08-01T00:00,2026-08-01T14:00:00     | 2
      span.contains=2026-08-01T00:30                 | 1
      span.contains=[2026-08-01,2026-08-01T00:30)    | 1
      filter={"at":{"$lt":"2026-08-01"}}             | 1
      having={"max.at":"2026-08-01T14:00"}&max=at    | 3
      """)
  void aTimeWithNoOffsetFollowsTheZone(String filter, int count) {
    assertThat(column(client.get("/aggregate/events?zone=Europe/Berlin&" + filter), "count"))
        .containsExactly(Integer.toString(count));
  }

  @ParameterizedTest
  @ValueSource(strings = {"wrapped", "nested", "triggered", "viewed"})
  void aSearchDropsAccentsAsItsVectorDid(String table) {
    assertThat(column(client.get("/api/" + table + "?q=João"), "name")).containsExactly("João");
    assertThat(column(client.get("/api/" + table + "?q=joao"), "name")).containsExactly("João");
  }

  @Test
  void anAddressHasOnlyTheMaskThatIsShown() {
    assertThat(ids(client.get("/api/events?ip.endswith=32"))).containsExactly(2);
    assertThat(ids(client.get("/api/events?ip.contains=/"))).containsExactly(3);
  }
}
