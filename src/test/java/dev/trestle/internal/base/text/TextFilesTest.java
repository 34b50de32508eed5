package dev.trestle.internal.base.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.service.StartupException;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The encodings of a project's files. */
class TextFilesTest {
  /** What release 0.2.0 recorded for the migration below. */
  private static final int RELEASED_CHECKSUM = 233857999;

  private static void start(String name, byte[] content) throws IOException {
    Path project = Projects.of("create table t (name text)", "");
    Files.createDirectories(project.resolve(name).getParent());
    Files.write(project.resolve(name), content);
    Trestle.builder()
        .environment(Environment.of(Map.of("BASE_DIR", project.toString(), "PORT", "0")))
        .start()
        .close();
  }

  @ParameterizedTest
  @CsvSource({
    "db/api.yaml, #¶title: Dvořák, windows-1250, 2",
    "db/api.yaml, title: a, UTF-16LE, 1",
    "db/migrations/002_a.sql, ¶¶-- Да, windows-1251, 3",
    "db/migrations/002_a.sql, select 1, UTF-16BE, 1",
    "db/seeds/t.csv, name¶a¶Café, windows-1252, 3",
    "db/seeds/t.sql, ¶-- Müller, IBM850, 2"
  })
  void anotherEncodingStopsTheStartWithItsLine(
      String name, String text, String encoding, int line) {
    assertThatThrownBy(
            () -> start(name, text.replace("¶", "\r\n").getBytes(Charset.forName(encoding))))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(
            name + " line " + line + " is not valid UTF-8. Save the file as UTF-8.");
  }

  @Test
  void aSeedThatWouldNeedAnOptionIsToldHowToBeSaved() {
    assertThatThrownBy(() -> start("db/seeds/t.csv", "name\n\\N".getBytes(UTF_8)))
        .hasMessageContainingAll("Line 2", "A seed takes no options", "an empty cell for null");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void aMigrationKeepsTheChecksumThatAReleaseStored(String encoding) throws IOException {
    Path project = Projects.of("", "");
    Files.write(
        project.resolve("db/migrations/001_schema.sql"),
        "\uFEFF-- Dvořák\r\ncreate table t (a int);\r\n".getBytes(Charset.forName(encoding)));
    try (TestServer api = TestServer.builder().setting("BASE_DIR", project.toString()).start()) {
      assertThat(api.sql().fetchValue("select checksum from trestle.project_history"))
          .isEqualTo(RELEASED_CHECKSUM);
    }
  }
}
