package dev.trestle.internal.feature.csv;

import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.nio.charset.Charset;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A byte-order mark, a declared encoding, or else strict UTF-8. */
class CsvEncodingTest {
  @RegisterExtension
  static final TrestleExtension api = Projects.serve("create table t (name text)", "");

  private static TestResponse load(String type, String options, Object file) {
    return api.admin().header("Content-Type", type).post("/api/t?" + options, file);
  }

  private static List<String> names() {
    return column(api.admin().get("/api/t"), "name");
  }

  @ParameterizedTest
  @CsvSource({
    "Dvořák,windows-1250",
    "Да,windows-1251",
    "Müller,IBM850",
    "“Zoë’s” – 5 €,windows-1252",
    "Müller,MacRoman",
    "山田太郎,Shift_JIS",
    "北京,GBK"
  })
  void anotherEncodingIsRefusedUntilItIsDeclared(String name, String encoding) {
    byte[] file = ("name\r\n" + name).getBytes(Charset.forName(encoding));
    for (String type : List.of("text/csv", "application/vnd.ms-excel", "text/csv; charset=utf-8")) {
      assertThat(detail(load(type, "", file), 400))
          .startsWith("Line 2 is not valid UTF-8.")
          .contains("the option encoding");
    }
    load("text/csv; charset=utf-8", "encoding=" + encoding, file).expect(201);
    load("text/csv; charset=" + encoding, "", file).expect(201);
    assertThat(names()).containsExactly(name, name);
  }

  @Test
  void aLateInvalidByteIsFoundByItsLineAndNothingIsStored() {
    byte[] file = ("name\n" + "Ã©\n".repeat(20_000) + "é\nb\n").getBytes(ISO_8859_1);
    assertThat(load("text/csv", "", file).expect(400).json().get("line").asInt()).isEqualTo(20_002);
    assertThat(names()).isEmpty();
  }

  @Test
  void aDeclaredEncodingIsStrictToo() {
    byte[] file = {'n', 'a', 'm', 'e', '\n', (byte) 0x81};
    assertThat(detail(load("text/csv", "encoding=windows-1252", file), 400))
        .startsWith("Line 2 is not valid windows-1252.");
    assertThat(detail(load("text/csv; charset=klingon", "", "name\na"), 415)).contains("charset");
  }

  @Test
  void aByteOrderMarkWinsOverWhatIsDeclared() {
    load("text/csv", "encoding=windows-1252", "\uFEFFname\né").expect(201);
    load("text/csv; charset=utf-8", "", "name\né".getBytes(UTF_16)).expect(201);
    assertThat(names()).containsExactly("é", "é");
  }

  @Test
  void utf16WithoutItsMarkMustBeDeclared() {
    for (Charset encoding : List.of(UTF_16LE, UTF_16BE)) {
      byte[] file = "name\na".getBytes(encoding);
      assertThat(detail(load("text/csv", "", file), 400)).startsWith("Line 1 is not valid UTF-8.");
      load("text/csv", "encoding=" + encoding, file).expect(201);
    }
    assertThat(names()).containsExactly("a", "a");
  }

  @Test
  void aZeroCharacterInACellIsRefusedByItsColumn() {
    assertThat(detail(load("text/csv", "", "name\na\0"), 400)).startsWith("Line 2, column name:");
  }
}
