package dev.trestle.released;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.Trestle;
import dev.trestle.example.Shop;
import dev.trestle.internal.app.Features;
import dev.trestle.internal.base.json.Json;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The classes, routes and settings of every release are still there, or have an upgrade step. */
class ReleasedTest {
  @RegisterExtension static final TrestleExtension api = TrestleExtension.of(new Shop()).keepData();

  static List<Path> releases() throws IOException {
    try (Stream<Path> folders = Files.list(Path.of("src/test/released"))) {
      return folders.toList();
    }
  }

  @ParameterizedTest
  @MethodSource("releases")
  void everyBreakOfTheJavaApiHasItsStep(Path release, @TempDir Path folder)
      throws IOException, URISyntaxException {
    Path classes =
        Path.of(Trestle.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    Path current = JavaBreaks.jar(classes, folder.resolve("current.jar"));
    requireSteps(release, JavaBreaks.between(release.resolve("api.jar"), current));
  }

  @ParameterizedTest
  @MethodSource("releases")
  void everyBreakOfTheDocumentHasItsStep(Path release) throws IOException {
    JsonNode released = Json.parse(Files.readString(release.resolve("openapi.json")));
    JsonNode current = api.admin().get("/openapi.json").expect(200).json();
    requireSteps(release, DocumentBreaks.between(released, current));
  }

  @ParameterizedTest
  @MethodSource("releases")
  void everySettingIsStillReadOrHasItsStep(Path release) throws IOException {
    requireSteps(
        release,
        Files.readAllLines(release.resolve("settings.txt")).stream()
            .filter(name -> !Features.variables().contains(name))
            .map(Break::removalOf));
  }

  private static void requireSteps(Path release, Stream<Break> breaks) throws IOException {
    String version = release.getFileName().toString();
    List<Break> missing =
        UpgradeSteps.after(version, Files.readString(Path.of("CHANGELOG.md"))).missing(breaks);
    assertThat(missing)
        .withFailMessage(
            "These break programs of %s. Undo each, or name it in one bullet under \"## Unreleased\", \"### Upgrade steps\" in CHANGELOG.md: %s",
            version, missing)
        .isEmpty();
  }
}
