package dev.trestle.internal.store.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CodeTextTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
    select a, b from one, s.two t join three on a = b, "Four" where x in (select 1 from only five)   | one two three Four five
    select * from (one join two on a = b), lateral f(a, b), (select c, d from three) x, four         | one two three four
    raise exception 'cannot select from orders'                                                      |
    select E'\\\\' from orders', $a$ from items $a$, $1 from one /* from two */ -- from three          | one
    select "it's" from one, two where a = 'b'                                                        | one two
    select greatest(a, orders), extract(year from items), trim(both from (select x from one))        | one
    update one set a = 1, b = 2 from two; select c, d into e, f from three order by g, h             | one two three
    """)
  void itFindsTheTables(String sql, String tables) {
    assertThat(CodeText.of(sql.replace("\\\\", "\\")).tables())
        .extracting(TableName::name)
        .containsExactlyInAnyOrder(tables == null ? new String[0] : tables.split(" "));
  }
}
