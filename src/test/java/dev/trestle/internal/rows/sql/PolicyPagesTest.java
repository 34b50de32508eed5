package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.column;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A list under a policy is cut in one of three ways, by how much the caller has. Each gives what
 * SQL gives.
 */
class PolicyPagesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table members (org_id int, user_id text);
      create table docs (id int primary key, org_id int not null, rank int);
      create index on docs (org_id, rank, id);
      insert into docs select n, case when n <= 11000 then 0 else 1 + n % 60 end, nullif(n % 97, 0) from generate_series(1, 12000) n;
      insert into members values (5, 'one'), (5, 'three'), (6, 'three'), (7, 'three'), (0, 'large'), (60, 'large');
      insert into members select n, 'many' from generate_series(1, 40) n;
      insert into members select n, 'all' from generate_series(0, 60) n;
      grant select on docs, members to authenticated;
      alter table docs enable row level security;
      alter table members enable row level security;
      create policy own on members using (user_id = current_setting('request.jwt.claims')::jsonb ->> 'sub');
      create policy member on docs using (org_id = any (array(select org_id from members)));
      """,
          "rowSecurity: true");

  @ParameterizedTest
  @ValueSource(strings = {"none", "one", "three", "many", "large", "all"})
  void itIsTheListThatSqlGives(String user) {
    List<String> expected =
        api.sql()
            .fetch(
                "select id::text from docs where org_id in (select org_id from members where user_id = ?) and id > 3 order by rank desc, docs.id desc",
                user)
            .getValues(0, String.class);
    TestClient member = Jwts.as(api, user);
    for (String count : List.of("exact", "none")) {
      String list = "/api/docs?id.gt=3&sort=-rank&limit=100&count=" + count;
      JsonNode first = member.get(list).expect(200).json();
      assertThat(column(first.get("data"), "id")).isEqualTo(expected.stream().limit(100).toList());
      assertThat(first.at("/meta/total").asText())
          .isEqualTo(count.equals("none") ? "null" : "" + expected.size());
      assertThat(column(member.get(list + "&skip=9").json().get("data"), "id"))
          .isEqualTo(expected.stream().skip(9).limit(100).toList());
      if (expected.size() > 100) {
        assertThat(
                column(
                    member
                        .get(list + "&cursor=" + first.at("/meta/next").asText())
                        .json()
                        .get("data"),
                    "id"))
            .isEqualTo(expected.stream().skip(100).limit(100).toList());
      }
    }
  }
}
