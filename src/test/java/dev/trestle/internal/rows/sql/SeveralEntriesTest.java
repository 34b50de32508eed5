package dev.trestle.internal.rows.sql;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A list under a rule of several entries has each row once, however many entries admit it. */
class SeveralEntriesTest {
  private static final String SCHEMA =
      """
      create table users (id serial primary key, email text unique not null, password_hash text not null);
      create table teams (id int primary key);
      create table members (team_id int references teams, user_id int, primary key (team_id, user_id));
      create table docs (id int primary key, user_id int, team_id int references teams, open boolean, rank int);
      create table shares (doc_id int references docs, user_id int);
      insert into teams values (1), (2);
      insert into members values (1, 1), (2, 2)""";
  private static final String API =
      """
      auth: {register: true}
      resources:
        docs:
          owner: user_id
          access:
            read:
              - {who: user, where: {team.members.user_id: {$caller: id}}}
              - owner
              - {who: user, where: {shares.user_id: {$caller: id}}}
              - {who: user, where: {open: true}}""";
  private static final String VISIBLE =
      "select id::text from docs where (user_id = 1 or team_id = 1 or open or id in (select doc_id from shares where user_id = 1)) and id > 3 order by rank desc, docs.id desc";

  /** The larger one has more rows than are sorted as a whole. */
  @ParameterizedTest
  @ValueSource(ints = {300, 20_000})
  void itIsTheListThatSqlGives(int count) {
    try (TestServer api = Projects.server(SCHEMA, API).start()) {
      String token =
          api.client()
              .post("/auth/register", Map.of("email", "a@example.com", "password", "long enough"))
              .expect(201)
              .json()
              .get("accessToken")
              .asText();
      api.sql()
          .execute(
              "insert into docs select n, nullif(n % 3, 0), nullif(n % 5 % 3, 0), nullif(n % 7, 0) = 1, nullif(n % 11, 0) from generate_series(1, "
                  + count
                  + ") n;"
                  + " insert into shares select id, 1 from docs, generate_series(1, 2) where id % 13 = 0");
      TestClient member = api.client().header("Authorization", "Bearer " + token);
      List<String> expected = api.sql().fetch(VISIBLE).getValues(0, String.class);
      String list = "/api/docs?id.gt=3&sort=-rank&limit=30";

      JsonNode skipped = member.get(list + "&skip=45").expect(200).json();
      assertThat(skipped.at("/meta/total").asInt()).isEqualTo(expected.size());
      assertThat(skipped.get("data").findValuesAsText("id")).isEqualTo(expected.subList(45, 75));
      String cursor = "";
      for (int at = 0; at < 120; at += 30) {
        JsonNode page = member.get(list + "&count=none" + cursor).expect(200).json();
        assertThat(page.get("data").findValuesAsText("id"))
            .isEqualTo(expected.subList(at, at + 30));
        cursor = "&cursor=" + page.at("/meta/next").asText();
      }
    }
  }
}
