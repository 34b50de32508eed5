package dev.trestle.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Says where settings come from: the environment, over a {@code .env} file, over defaults. */
public final class ConfigLoader {
  /** Where a {@code $NAME} in the file is looked up. */
  public enum Lookup {
    ENV_FIRST,
    FILE_FIRST,
    FILE_ONLY,
    ENV_ONLY
  }

  /** What a {@code $NAME} that is set nowhere becomes. */
  public enum Missing {
    ERROR,
    KEEP,
    EMPTY
  }

  private Environment environment = Environment.system();
  private @Nullable Path file = Path.of(".env");
  private Charset encoding = UTF_8;
  private String prefix = "";
  private Lookup lookup = Lookup.ENV_FIRST;
  private Missing missing = Missing.ERROR;
  private boolean skipMissing;

  ConfigLoader() {}

  /** Reads these variables instead of the process's own. */
  public ConfigLoader environment(Environment variables) {
    environment = variables;
    return this;
  }

  /** Reads this file, if it exists. */
  public ConfigLoader file(Path path) {
    file = path;
    return this;
  }

  /** Reads no file. */
  public ConfigLoader noFile() {
    file = null;
    return this;
  }

  /** The file's encoding, UTF-8 by default. A byte-order mark overrides it. */
  public ConfigLoader encoding(Charset charset) {
    encoding = charset;
    return this;
  }

  /**
   * Puts {@code PREFIX_} before each variable that is not {@linkplain Setting#named named
   * outright}.
   */
  public ConfigLoader prefix(String text) {
    prefix = text.isEmpty() || text.endsWith("_") ? text : text + "_";
    return this;
  }

  /** Chooses where references are looked up; {@link Lookup#ENV_FIRST} by default. */
  public ConfigLoader lookup(Lookup order) {
    lookup = order;
    return this;
  }

  /** Chooses what an unknown reference becomes; {@link Missing#ERROR} by default. */
  public ConfigLoader onMissingReference(Missing outcome) {
    missing = outcome;
    return this;
  }

  /** For tests: a required setting that is absent fails when it is read, not when it is loaded. */
  public ConfigLoader skipMissing() {
    skipMissing = true;
    return this;
  }

  /**
   * Reads and checks the settings.
   *
   * @throws ConfigException with every fault
   */
  public Config load(Setting<?>... settings) {
    return load(List.of(SettingGroup.of("", settings)));
  }

  /**
   * Reads and checks the groups that are in use.
   *
   * @throws ConfigException with every fault
   */
  public Config load(List<SettingGroup> groups) {
    return new Load(new Variables(environment, fileValues(), lookup, missing), prefix, skipMissing)
        .run(groups);
  }

  /** The names that the file sets, whether or not a setting reads them. */
  public Set<String> namesInFile() {
    return fileValues().keySet();
  }

  private Map<String, DotEnv.Value> fileValues() {
    return file == null ? Map.of() : DotEnv.read(file, encoding);
  }
}
