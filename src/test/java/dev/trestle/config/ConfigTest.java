package dev.trestle.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.config.ConfigLoader.Lookup;
import dev.trestle.config.ConfigLoader.Missing;
import dev.trestle.support.Projects;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigTest {
  private static final Setting<String> A = Setting.string("a");

  @TempDir Path folder;

  enum Colour {
    RED,
    DARK_BLUE
  }

  record Limits(int size, List<String> names, Secret key) {}

  private ConfigLoader loader(String file, String... variables) {
    Map<String, String> environment = new HashMap<>();
    for (int i = 0; i < variables.length; i += 2) {
      environment.put(variables[i], variables[i + 1]);
    }
    return Config.loader()
        .environment(Environment.of(environment))
        .file(Projects.write(folder, ".env", file).resolve(".env"));
  }

  @Test
  void readsEveryKind() {
    assertThat(Setting.integer("n").parse(" 0007 ")).isEqualTo(7);
    assertThat(Setting.number("n").parse("1.5e2")).isEqualTo(150.0);
    assertThat(Setting.bool("n").list(",").parse("TRUE, 0,1,False"))
        .containsExactly(true, false, true, false);
    assertThat(Setting.duration("n").list(";").parse("30s;1d;1h30m;250ms"))
        .containsExactly(
            Duration.ofSeconds(30),
            Duration.ofDays(1),
            Duration.ofMinutes(90),
            Duration.ofMillis(250));
    assertThat(Setting.size("n").list(",").parse("512,2kb,1.5 MiB"))
        .containsExactly(512L, 2048L, 1_572_864L);
    assertThat(Setting.url("n").parse("https://example.com/a")).hasPath("/a");
    assertThat(Setting.oneOf("n", Colour.class).parse("dark_blue")).isEqualTo(Colour.DARK_BLUE);
    assertThat(Setting.oneOf("n", "a", "b").parse("B")).isEqualTo("b");
    assertThat(
            Setting.json("n", Limits.class).parse("{\"size\":1,\"names\":[\"x\"],\"key\":\"k\"}"))
        .isEqualTo(new Limits(1, List.of("x"), Secret.of("k")));
    assertThat(
            Setting.json("n", new TypeReference<Map<String, List<Integer>>>() {})
                .parse("{\"a\":[1]}"))
        .isEqualTo(Map.of("a", List.of(1)));
    assertThat(Setting.custom("n", "a zone", ZoneId::of).parse("UTC")).isEqualTo(ZoneId.of("UTC"));
  }

  @Test
  void namesVariables() {
    assertThat(
            Stream.of("maxItems", "PaymentKey", "awsS3BucketName", "HTTPPort")
                .map(name -> Setting.string(name).toString()))
        .containsExactly("MAX_ITEMS", "PAYMENT_KEY", "AWS_S3_BUCKET_NAME", "HTTP_PORT");
    Setting<String> exact = Setting.string("x").named("odd_Name");
    assertThat(loader("SHOP_A=1\nodd_Name=2").prefix("SHOP").load(A, exact))
        .hasToString("{SHOP_A=1, odd_Name=2}");
  }

  @Test
  void environmentWinsOverFileOverDefault() {
    Setting<Optional<String>> absent = Setting.string("d").optional();
    Config config =
        loader("A=file\nB=file", "A", "$B")
            .load(
                A,
                Setting.string("b").orElse("default"),
                Setting.string("c").orElse("default"),
                absent);
    assertThat(config.entries().stream().map(entry -> entry.value() + " " + entry.origin()))
        .containsExactly("$B environment", "file .env line 2", "default default", " default");
    assertThat(config.get(absent)).isEmpty();
    assertThatThrownBy(() -> loader("A=file").noFile().load(A))
        .hasMessage("A (not set): expected text");
  }

  @Test
  void reportsAllFaultsWithoutTheirValues() {
    assertThatThrownBy(
            () ->
                loader("N=hunter2\nKEY=pa$sword", "B", "maybe")
                    .load(A, Setting.integer("n"), Setting.bool("b"), Setting.secret("key")))
        .hasMessageContainingAll(
            "4 settings",
            "A (not set)",
            "N (.env line 1): expected a whole number",
            "B (environment): expected true, false, 1 or 0",
            "KEY (.env line 2)")
        .hasMessageNotContainingAny("hunter2", "sword", "maybe");
  }

  @Test
  void derivesFromEphemeralSettingsAndMasksSecrets() throws IOException {
    Setting<Secret> password = Setting.secret("password").ephemeral();
    Setting<String> url =
        Setting.derived("url", config -> config.get(A) + "/" + config.get(password).reveal());
    Config config = loader("A=host\nPASSWORD=hunter2").load(url, A, password);
    assertThat(config.get(url)).isEqualTo("host/hunter2");
    assertThat(config).hasToString("{URL=host/**********, A=host}");
    assertThatThrownBy(() -> config.get(password)).isInstanceOf(ConfigException.class);
    assertThat(new ObjectMapper().writeValueAsString(List.of(Secret.of("hunter2"))))
        .isEqualTo("[\"**********\"]");
  }

  @ParameterizedTest
  @CsvSource({
    "ENV_FIRST,env file env",
    "FILE_FIRST,file file env",
    "FILE_ONLY,file file $ENV",
    "ENV_ONLY,env ${FILE} env"
  })
  void looksUpReferences(Lookup lookup, String expected) {
    assertThat(
            loader("A=$BOTH ${FILE} $ENV\nBOTH=file\nFILE=file", "BOTH", "env", "ENV", "env")
                .lookup(lookup)
                .onMissingReference(Missing.KEEP)
                .load(A)
                .get(A))
        .isEqualTo(expected);
  }

  @Test
  void handlesMissingNamesAndCycles() {
    assertThatThrownBy(() -> loader("A=x${NOPE}").load(A))
        .hasMessageContaining("${NOPE}, which is not set");
    assertThat(loader("A=x${NOPE}y").onMissingReference(Missing.EMPTY).load(A).get(A))
        .isEqualTo("xy");
    assertThat(loader("A=\\$B${B:-c}\nOTHER=$NOPE").load(A).get(A)).isEqualTo("$Bc");
    assertThatThrownBy(() -> loader("A=$B\nB=$C\nC=$A").load(A))
        .hasMessageContaining("A -> B -> C -> A");
  }

  @Test
  void checksOnlyGroupsInUse() {
    List<SettingGroup> groups =
        List.of(
            SettingGroup.of("app", A),
            SettingGroup.of("mail", Setting.url("smtp"))
                .when(config -> config.get(A).equals("on")));
    assertThat(loader("A=off\nSMTP=nonsense").load(groups).entries()).hasSize(1);
    assertThatThrownBy(() -> loader("A=on\nSMTP=nonsense").load(groups))
        .hasMessageContaining("SMTP (.env line 2)");
  }

  @Test
  void testsMaySkipMissingSettings() {
    Config config = loader("").skipMissing().load(A);
    assertThatThrownBy(() -> config.get(A)).isInstanceOf(ConfigException.class);
  }

  @Test
  void aVariableThatWasReadCannotChange() {
    Environment environment = Environment.of(Map.of()).set("A", "1");
    Config.loader().environment(environment).noFile().load(A);
    assertThatThrownBy(() -> environment.set("A", "2")).hasMessageContaining("already been read");
  }

  @Test
  void readsAChosenEncoding() throws IOException {
    Path file = Files.write(folder.resolve("latin"), "A=café".getBytes(ISO_8859_1));
    assertThat(loader("").file(file).encoding(ISO_8859_1).load(A).get(A)).isEqualTo("café");
    assertThatThrownBy(() -> loader("").file(file).load(A)).hasMessageContaining("not valid UTF-8");
  }

  @Test
  void anotherEncodingIsRefusedWithItsLineAndNeverGuessed() throws IOException {
    Path latin = Files.write(folder.resolve("latin"), "B=1\r\n\r\nA=café".getBytes(ISO_8859_1));
    assertThatThrownBy(() -> loader("").file(latin).load(A))
        .hasMessageContaining("latin line 3 is not valid UTF-8. Save the file as UTF-8.")
        .hasMessageNotContaining("caf");
    Path wide = Files.write(folder.resolve("wide"), "A=1".getBytes(StandardCharsets.UTF_16LE));
    assertThatThrownBy(() -> loader("").file(wide).load(A))
        .hasMessageContaining("wide line 1 is not valid UTF-8. Save the file as UTF-8.");
  }

  @Test
  void readsTheUsualForms() {
    Config config =
        loader("A=\"p#q\"\nB='r$s'\nC=0007 # seven\nexport E=1\nM=\"x\ny\"\n")
            .load(Stream.of("a", "b", "c", "e", "m").map(Setting::string).toArray(Setting[]::new));
    assertThat(config).hasToString("{A=p#q, B=r$s, C=0007, E=1, M=x\ny}");
    assertThatThrownBy(() -> loader("B=1\nA=\"hunter2\nC=2").load(A))
        .hasMessageContainingAll("line 2", "never closed")
        .hasMessageNotContaining("hunter2");
  }
}
