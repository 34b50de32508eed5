package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.base.text.Percent;
import dev.trestle.service.Accounts;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each type is compared and read in its own way. */
class OwnOperatorsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create schema ext; create extension citext schema ext;
          create type pair as (a int, b text);
          create table users (email ext.citext primary key, password_hash text);
          create table posts (id int primary key, author ext.citext references users);
          insert into users values ('Ann@x.test'); insert into posts values (1, 'ANN@X.TEST');
          create table codes (code text collate "C" primary key);
          create table uses (id int primary key, code text collate "und-x-icu" references codes);
          insert into codes values ('a'), ('A'); insert into uses values (1, 'a');
          create table shapes (id int primary key, days daterange, sizes int4multirange, spot point, frame box, pair pair, price money);
          insert into shapes values (1, '[2026-01-01,2026-02-01)', '{[1,3),[7,9)}', '(1,2)', '(1,1),(0,0)', '(1,x)', 1);
          """,
          "auth: {}\nresources: {posts: {owner: author, access: owner}}");

  @Test
  void relationsOwnersAndLoginsUseAnExtensionsOperators() {
    assertThat(
            api.admin()
                .get("/api/posts/1?include=authorUsers")
                .json()
                .at("/authorUsers/email")
                .asText())
        .isEqualTo("Ann@x.test");
    assertThat(ids(api.admin().get("/api/users/ann@x.test/posts"))).containsExactly(1);
    assertThat(ids(Jwts.as(api, "ann@x.test").get("/api/posts"))).containsExactly(1);
    api.service(Accounts.class).setPassword("ann@x.test", "long enough");
    api.client()
        .post("/auth/login", body("{'email':'aNN@x.test','password':'long enough'}"))
        .expect(200);
  }

  @Test
  void aForeignKeyMayJoinTwoCollations() {
    assertThat(
            api.client()
                .get("/api/uses/1?include=codeCodes")
                .expect(200)
                .json()
                .at("/codeCodes/code")
                .asText())
        .isEqualTo("a");
    assertThat(api.client().get("/api/codes?include=uses").expect(200).json().get("data"))
        .isEqualTo(json("[{'code':'A','uses':[]},{'code':'a','uses':[{'id':1,'code':'a'}]}]"));
    assertThat(total(api.client().get("/api/uses?codeCodes.code=a&sort=codeCodes.code"))).isOne();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {'days':{'$contains':'2026-01-15'}} | 1
          {'days':{'$contains':'2026-02-01'}} | 0
          {'days':{'$contains':'[2026-01-02,2026-01-09]'}} | 1
          {'sizes':{'$contains':8}} | 1
          {'sizes':{'$contains':'3'}} | 0
          {'sizes':{'$contains':'{[1,2),[8,9)}'}} | 1
          {'spot':{'$in':['(1.0, 2)','(3,3)']}} | 1
          {'spot':{'$nin':['1,2']}} | 0
          {'frame':{'$in':['(0,0),(1,1)','(0,0),(2,2)']}} | 1
          {'pair':{'$in':['( 1,x)']}} | 1
          """)
  void filtersCompareValuesAndNotTheirText(String filter, int rows) {
    assertThat(total(api.client().get("/api/shapes?filter=" + Percent.encode(body(filter)))))
        .isEqualTo(rows);
  }

  @Test
  void moneyIsNeverGuessed() {
    Map.of(
            "12.5",
            "$12.50",
            "'12.50'",
            "$12.50",
            "'-$1,234.50'",
            "-$1,234.50",
            "'($3)'",
            "-$3.00",
            "1e3",
            "$1,000.00")
        .forEach(
            (sent, stored) ->
                assertThat(price(sent).expect(200).json().get("price").asText()).isEqualTo(stored));
    Stream.of(
            "'12,50'",
            "'1.234,50'",
            "'1,2,3'",
            "''",
            "'$'",
            "'12 50'",
            "'€5'",
            "1e30",
            "1e999999",
            "true")
        .forEach(
            sent ->
                assertThat(faults(price(sent)))
                    .as(sent)
                    .singleElement()
                    .asString()
                    .startsWith("body.price"));
    api.client()
        .header("Content-Type", "text/csv")
        .post("/api/shapes", "id;price\n2;12,50,1\n")
        .expect(400);
    api.client().get("/api/shapes?days.contains=soon").expect(400);
  }

  private static TestResponse price(String value) {
    return api.client().patch("/api/shapes/1", body("{'price':" + value + "}"));
  }
}
