package dev.trestle.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.trestle.support.Projects;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class DotEnvPropertiesTest {
  private static final Path FILE = Projects.temporary().resolve(".env");
  private static final Setting<String> A = Setting.string("a");

  @Provide
  Arbitrary<String> text() {
    return Arbitraries.strings().withChars("ab A=#$'\"\\{}\n\té語:-").ofMinLength(1).ofMaxLength(40);
  }

  @Property(seed = "1", tries = 400)
  void aQuotedValueReadsBackHoweverTheFileWasSaved(
      @ForAll("text") String value,
      @ForAll boolean crlf,
      @ForAll boolean bom,
      @ForAll boolean utf16)
      throws IOException {
    String quoted =
        '"' + value.replace("\\", "\\\\").replace("\"", "\\\"").replace("$", "\\$") + '"';
    String file =
        (bom || utf16 ? "\uFEFF" : "") + "# note\nB=1\nexport A = " + quoted + " # why\nC=2";
    Files.write(
        FILE,
        file.replace("\n", crlf ? "\r\n" : "\n")
            .getBytes(utf16 ? StandardCharsets.UTF_16LE : UTF_8));
    assertThat(load().get(A)).isEqualTo(value);
  }

  @Property(seed = "2", tries = 1_000)
  void anyFileIsReadOrRefusedWithoutShowingItsValues(
      @ForAll("text") String before, @ForAll("text") String after) throws IOException {
    Files.writeString(FILE, "A=" + before + "%hunter2%" + after);
    Throwable thrown = catchThrowable(DotEnvPropertiesTest::load);
    if (thrown != null) {
      assertThat(thrown).isInstanceOf(ConfigException.class).hasMessageNotContaining("hunter2");
    }
  }

  private static Config load() {
    return Config.loader().environment(Environment.of(Map.of())).file(FILE).load(A);
  }
}
