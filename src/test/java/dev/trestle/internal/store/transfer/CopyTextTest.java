package dev.trestle.internal.store.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Lines for COPY, and their checksum. */
class CopyTextTest {
  @Test
  void anyCellsComeBackAsTheyWent() {
    Random random = new Random(1);
    for (int round = 0; round < 2_000; round++) {
      List<String> cells = new ArrayList<>();
      for (int cell = random.nextInt(4); cell >= 0; cell--) {
        StringBuilder text = new StringBuilder();
        random
            .ints(random.nextInt(5), 0, 10)
            .forEach(i -> text.append("\\N\t\n\r\b\u000bé.t".charAt(i)));
        cells.add(random.nextInt(5) == 0 ? null : text.toString());
      }
      assertThat(CopyText.cells(CopyText.line(cells))).isEqualTo(cells);
    }
  }

  private static RowSum sum(String... lines) {
    RowSum sum = new RowSum();
    Stream.of(lines).forEach(line -> sum.add(line.getBytes(UTF_8)));
    return sum;
  }

  @Test
  void theSumMindsValuesButNotOrder() {
    assertThat(sum("1\ta", "2\tb").matches(sum("2\tb", "1\ta"))).isTrue();
    assertThat(sum("1\ta", "2\tb").matches(sum("1\tb", "2\ta"))).isFalse();
    assertThat(sum("a", "a").matches(sum("b", "b"))).isFalse();
  }

  @Test
  void aTableThatDoesNotHoldWhatWasSentFailsTheCopy() {
    try (ScratchPostgres server = new ScratchPostgres();
        PlainSql target = new PlainSql(server.connection().connect())) {
      target.execute("begin; create table t (n numeric(3, 1))");
      TableCopy copy =
          new TableCopy(
              new TableName("public", "t"),
              List.of("n"),
              lines -> lines.accept("1.25\n".getBytes(UTF_8)),
              line -> line);
      assertThatThrownBy(() -> new Transfer(target, rows -> {}).run(List.of(copy), () -> {}))
          .hasMessageContaining("public.t")
          .hasMessageContaining("not equal");
    }
  }
}
