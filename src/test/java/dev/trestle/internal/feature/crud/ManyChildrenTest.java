package dev.trestle.internal.feature.crud;

import static dev.trestle.support.Answers.body;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A save combines the updates of children where it can. That must not show. */
class ManyChildrenTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table invoices (id serial primary key, note text);
      create table products (id int primary key);
      create table lines (id serial primary key, invoice_id int references invoices, quantity int, note text,
        product_id int references products, frozen boolean not null default false);
      insert into products values (1);
      insert into invoices (note) values ('a');
      insert into lines (invoice_id, quantity) select 1, 0 from generate_series(1, 37);
      """,
          """
      resources:
        invoices: {access: user}
        lines: {history: true, access: {read: user, create: user, update: {who: user, where: {frozen: false}}}}
      """);

  private static TestResponse save(IntFunction<String> fields) {
    String lines =
        IntStream.rangeClosed(1, 37)
            .mapToObj(id -> "{'id':" + id + "," + fields.apply(id) + "}")
            .collect(Collectors.joining(","));
    return Jwts.as(api, "ann")
        .patch("/api/invoices/1", body("{'note':'b','lines':{'$set':[" + lines + "]}}"));
  }

  private static Object value(String sql) {
    return api.sql().fetchValue(sql);
  }

  @Test
  void eachChildGetsItsOwnValuesOnceAndInTheCallersName() {
    save(id -> id % 5 == 0 ? "'note':'n" + id + "'" : "'quantity':{'$inc':" + id + "}").expect(200);
    assertThat(
            value(
                "select count(*) from lines where case when id % 5 = 0 then quantity = 0 and note = 'n' || id else quantity = id and note is null end"))
        .isEqualTo(37L);
    save(id -> "'quantity':" + (100 + id)).expect(200);
    assertThat(value("select count(*) from lines where quantity = 100 + id")).isEqualTo(37L);
    assertThat(api.admin().get("/history/lines?by=ann&limit=100").expect(200).json().get("data"))
        .hasSize(74);
  }

  @Test
  void aChildThatTheDatabaseRefusesIsNamedAndNothingIsSaved() {
    TestResponse refused = save(id -> "'productId':" + (id == 30 ? 2 : 1));
    assertThat(refused.status()).isBetween(400, 409);
    assertThat(refused.text()).contains("lines.$set[29]");
    assertThat(value("select count(product_id) from lines")).isEqualTo(0L);
  }

  @Test
  void aChildThatTheRuleRefusesIsNamedAndNothingIsSaved() {
    api.sql().execute("update lines set frozen = true where id = 20");
    assertThat(save(id -> "'quantity':5").expect(403).text()).contains("lines.$set[19]");
    assertThat(value("select sum(quantity) from lines")).isEqualTo(0L);
  }
}
