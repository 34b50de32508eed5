package dev.trestle.internal.feature.csv;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An import stores what the file meant, or names the line and the option. */
class CsvMeaningTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create table t (name text, amount numeric, note text, n bigint, price money, day date, at timestamptz, tags text[], flags bool[]);
          create table base (name text, qty int not null default 3);
          create view shown as select * from base;
          """,
          "resources: {shown: {access: {read: admin, create: admin}}}");

  private static TestResponse load(String options, Object file) {
    return load("text/csv", options, file instanceof String text ? text.replace('¶', '\n') : file);
  }

  private static TestResponse load(String type, String options, Object file) {
    return api.admin()
        .header("Content-Type", type)
        .post("/api/t?" + Objects.toString(options, ""), file);
  }

  private static String stored(String column) {
    return String.join(
        " ~ ", api.sql().fetch("select (" + column + ")::text from t").getValues(0, String.class));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          name;price¶a;12,50 | | price | $12.50
          name;price¶a;1.234,50 | decimal=comma | price | $1,234.50
          n¶1e+05¶1.23456789012E+11 | | n | 100000 ~ 123456789012
          n¶1.23457E+15 | exponents=keep | n | 1234570000000000
          name,n¶a,1¶b,2¶Total,3 | totals=skip | name | a ~ b
          name,n¶a,1¶b,2¶Total,3 | totals=keep | name | a ~ b ~ Total
          name,n¶a,1¶b,2¶"Total",3 | | name | a ~ b ~ Total
          name,n¶a,1¶b,2¶Total,9 | | name | a ~ b ~ Total
          name,n¶a,1¶b,2¶Subtotal,3¶c,4¶Subtotal,4¶Total,7 | totals=skip | name | a ~ b ~ c
          name,n¶a,1¶Total,9¶b,2 | totals=skip | name | a ~ Total ~ b
          name,n¶a,1¶Total,9¶, | totals=skip&emptyRows=skip | name | a
          name,n,day¶\\N,\\N,\\N¶"\\N",1,¶,2,\\N | nulls=%5CN | row(name, n, day) | (,,) ~ ("\\\\N",1,) ~ ("",2,)
          name;amount¶NULL;NULL¶"NULL";1,5¶;¶null;1.200 | nulls=NULL | row(name, amount) | (,) ~ (NULL,1.5) ~ (null,1200)
          name¶NULL¶"\\N" | | name | NULL ~ \\N
          name,n¶\\N, | nulls= | row(name, n) | ("\\\\N",)
          name,extra¶a,\\N | skipColumns=extra | name | a
          name,n¶a,1¶,¶ | emptyRows=keep | row(name, n) | (a,1) ~ (,)
          name¶¶a¶¶ | emptyRows=keep | row(name) | () ~ (a) ~ ()
          name,n¶a,1¶,¶ | emptyRows=skip | row(name, n) | (a,1)
          Name,N¶a,1¶,¶ | | row(name, n) | (a,1)
          name,n¶a,1¶¶ | | row(name, n) | (a,1)
          tags¶"[0:1]={a,b}" | | tags | [0:1]={a,b}
          name,note¶a,b¶name,note¶c,d | repeatedHeader=skip | name | a ~ c
          name,n¶a,1,¶b,2, | | n | 1 ~ 2
          name,n¶a,1,¶b,2 | trailingCells=skip | n | 1 ~ 2
          "name", "note"¶"a", "b, c" | | note | b, c
          name,note¶a, b "c" | | '[' + note | [ b "c"
          name, note¶a, b¶c, " d"¶e,  f | | '[' + note | [b ~ [ d ~ [ f
          "name","note"¶"a", b | | '[' + note | [b
          name,n¶="00123",="7" | | name + n | 001237
          amount¶"$1,234.50"¶(20.00)¶-$3¶$(4.00)¶5.25- | | amount | 1234.50 ~ -20.00 ~ -3 ~ -4.00 ~ -5.25
          name;amount¶a;1.234,50 €¶b;-2 € | | amount | 1234.50 ~ -2
          n;amount¶1.200;3,5 | | n | 1200
          day¶3/25/26¶1/2/99 | dateOrder=mdy | day | 2026-03-25 ~ 1999-01-02
          day¶20260325¶25 Sept 2026¶"Wednesday, March 25, 2026" | | day | 2026-03-25 ~ 2026-09-25 ~ 2026-03-25
          at¶2026-03-25 14:05:09 UTC¶2026-03-25 14:05:09.123456 +0100 | | at | 2026-03-25 14:05:09+00 ~ 2026-03-25 13:05:09.123456+00
          at¶"Wed, 25 Mar 2026 14:05:09 GMT+2"¶20260325T140509Z | | at | 2026-03-25 12:05:09+00 ~ 2026-03-25 14:05:09+00
          tags;flags¶"{x,""y z"",NULL}";{t,f} | | tags::text + flags::text | {x,"y z",NULL}{t,f}
          Amount ($),Extra¶1,x | skipColumns=extra | amount | 1
          name,Extra,extra¶a,x,y | skipColumns=Extra,extra | name | a
          day¶-0043-03-15 | | day | 0044-03-15 BC
          "name","n"¶"a","1"¶"Total","1" | totals=skip | name | a
          name¶" "¶""¶x | | length(name) | 1 ~ 0 ~ 1
          name,note¶" ","  " | | length(name + note) | 3
          """)
  void readsWhatHasOneMeaning(String file, String options, String column, String values) {
    load(options, file).expect(201);
    assertThat(stored(column.replace("+", "||"))).isEqualTo(values);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          n¶1.23457E+15 | Line 2 | exponents
          name;n¶a;1,23457E+15 | Line 2 | exponents
          name,n¶a,1¶b,2¶Total,3 | Line 4 | totals
          n,amount¶1,1.5¶2,2¶Grand Total:,3.50 | Line 4 | totals
          name,n¶a,1¶b,2¶Subtotal,3¶c,4 | Line 4 | totals
          name,n¶a,1¶\\N,2 | Line 3, column name | nulls
          name,n¶a,\\N | Line 2, column n | nulls
          name,n¶a,1¶,¶b,2 | Line 3 | emptyRows
          tags¶"[0:5]={a,b}" | Line 2 | tags
          name,note¶a,b¶name,note | Line 3 | repeatedHeader
          name,amount,note¶a,1,234.50, | Line 2 | trailingCells
          name,note,n¶Smith, Ann,x,¶b,y,1 | Line 2 | trailingCells
          day¶3/25/2026¶25/3/2026 | Line 3 | one order
          amount¶$1¶€2 | Line 3 | currency
          amount¶12% | Line 2 | percentage
          "name","n"¶"a","1"¶"Total","1" | Line 3 | totals
          name,n¶a,1¶Total EUR,1 | Line 3 | totals
          name,amount¶a,1.234 €¶b,900 € | Line 2 | decimal
          amount¶50¢ | Line 2 | number
          name;n¶a;1.200 | Line 2 | decimal
          day¶3/25/26 | Line 2 | dateOrder
          tags¶"{x,{" | Line 2 | array
          name,extra¶a,b | Line 1 | skipColumns
          """)
  void namesTheLineAndTheWayOut(String file, String line, String hint) {
    assertThat(detail(load(null, file), 400)).contains(line, hint);
    assertThat(stored("1")).isEmpty();
  }

  @Test
  void anExportComesBackWhateverItHolds() {
    List<String> names = List.of("name", "=\"1\"", " \"a\"", "a", "Total");
    names.forEach(
        name ->
            api.admin()
                .post(
                    "/api/t",
                    Map.of("name", name, "n", name.equals("Total") ? 4 : 1, "price", -1234.5))
                .expect(201));
    for (String fields : List.of("name,n,price", "name")) {
      String before = stored("row(" + fields + ")");
      String file = api.admin().get("/api/t?format=csv&sort=n&fields=" + fields).text();
      api.sql().execute("delete from t");
      load("", file).expect(201);
      assertThat(stored("row(" + fields + ")").split(" ~ "))
          .containsExactlyInAnyOrder(before.split(" ~ "));
    }
  }

  @Test
  void aRowOfEmptyCellsIsBlankWhereAColumnRefusesNull() {
    api.admin()
        .header("Content-Type", "text/csv")
        .post("/api/base", "name,qty\r\na,1\r\n,\r\n")
        .expect(201);
    assertThat(column(api.admin().get("/api/base"), "name")).containsExactly("a");
  }

  @Test
  void anEmptyCellTakesTheDefaultThroughAView() {
    api.admin().header("Content-Type", "text/csv").post("/api/shown", "name,qty\na,\n").expect(201);
    assertThat(column(api.admin().get("/api/base"), "qty")).containsExactly("3");
  }

  @Test
  void aWrongOptionIsRefusedThoughNoCellNeedsIt() {
    for (String option : List.of("dateOrder", "decimal", "exponents", "emptyRows")) {
      assertThat(detail(load(option + "=x", "name¶a"), 400)).contains(option);
    }
  }
}
