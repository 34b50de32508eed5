package dev.trestle.internal.base.yaml;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.config.ConfigException;
import dev.trestle.config.Setting;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Faults;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.service.StartupException;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/** A node of a YAML file that knows its place. Scalars stay text until a kind is asked of them. */
public record Yaml(String file, String path, Node node) {
  private static final int MAX_DEPTH = 50;
  private static final String JAVA = "The Java declaration";

  /** Empty for a file with no content. */
  public static Optional<Yaml> read(Path source, String file) {
    LoaderOptions options = new LoaderOptions();
    options.setMergeOnCompose(true);
    options.setMaxAliasesForCollections(10_000);
    try {
      return Optional.ofNullable(
              new org.yaml.snakeyaml.Yaml(options)
                  .compose(new StringReader(TextFiles.read(source))))
          .map(root -> new Yaml(file, "", root));
    } catch (MarkedYAMLException e) {
      throw new StartupException(
          file
              + " line "
              + (e.getProblemMark().getLine() + 1)
              + ": "
              + e.getProblem()
              + ". It is not valid YAML. Put quotes around a value that starts with * or holds a colon.",
          e);
    } catch (YAMLException e) {
      throw new StartupException(file + ": " + e.getMessage(), e);
    }
  }

  /** The same for a value that Java has declared. */
  public static Yaml declared(String key, Object value) {
    return new Yaml(
        JAVA, key, new org.yaml.snakeyaml.Yaml().compose(new StringReader(Json.text(value))));
  }

  public String origin() {
    return file.equals(JAVA)
        ? JAVA + " of " + path
        : file + " line " + (node.getStartMark().getLine() + 1);
  }

  public StartupException fault(String problem) {
    return new StartupException(
        origin() + ": " + (path.isEmpty() ? "the file" : path) + " " + problem);
  }

  public boolean isMap() {
    return node instanceof MappingNode;
  }

  public boolean isNull() {
    return node.getTag().equals(Tag.NULL);
  }

  /**
   * Passes each key, which knows its own line, with its value. A fault in one does not hide those
   * of the others.
   */
  public void forEach(BiConsumer<DeclaredName, Yaml> entries) {
    if (isNull()) {
      return;
    }
    if (!(node instanceof MappingNode map)) {
      throw fault("must be a map of keys and values.");
    }
    Set<String> seen = new HashSet<>();
    Faults faults = new Faults();
    faults.each(
        map.getValue(),
        entry -> {
          DeclaredName key = new Yaml(file, path, entry.getKeyNode()).mention();
          if (!seen.add(key.name())) {
            throw key.fault(Names.shown(key.name()) + " stands twice. Join the two.");
          }
          entries.accept(
              key,
              new Yaml(
                  file,
                  path.isEmpty() ? key.name() : path + "." + key.name(),
                  entry.getValueNode()));
        });
    faults.raise();
  }

  /** Hands each key's value to its reader, and refuses a key that has none. */
  public void read(Map<String, Consumer<Yaml>> readers) {
    forEach(
        (key, value) -> {
          Consumer<Yaml> reader = readers.get(key.name());
          if (reader == null && value.isNull() && key.name().contains(" ")) {
            throw key.fault(
                Names.shown(key.name())
                    + " is no key. Between { and }, put quotes around a value that holds a comma.");
          }
          if (reader == null) {
            throw key.unknown("key", new TreeSet<>(readers.keySet()));
          }
          reader.accept(value);
        });
  }

  /** A single value reads as a list of one. */
  public List<Yaml> items() {
    return node instanceof SequenceNode list
        ? list.getValue().stream().map(item -> new Yaml(file, path, item)).toList()
        : List.of(this);
  }

  public String text() {
    if (node instanceof ScalarNode scalar && !isNull()) {
      return scalar.getValue();
    }
    throw fault("must be a single value.");
  }

  public DeclaredName mention() {
    return new DeclaredName(text(), origin());
  }

  public List<DeclaredName> mentions() {
    return items().stream().map(Yaml::mention).toList();
  }

  /** Reads the value as a setting of this kind would be read. */
  public <T> T as(Function<String, Setting<T>> kind) {
    try {
      return kind.apply("value").parse(text());
    } catch (ConfigException e) {
      throw fault(
          "must be" + String.valueOf(e.getMessage()).replaceFirst("^VALUE: expected", "") + ".");
    }
  }

  /** Reads the value with a parser, which throws for a text that is not as {@code expected}. */
  public <T> T as(String expected, Function<String, T> parser) {
    return as(name -> Setting.custom(name, expected, parser));
  }

  public boolean flag() {
    return node.getTag().equals(Tag.BOOL) ? text().matches("(?i)true|yes|on") : as(Setting::bool);
  }

  public int count(int least) {
    return as(
        name ->
            Setting.integer(name)
                .check(number -> number >= least, "a whole number of at least " + least));
  }

  public String oneOf(String... choices) {
    return as(name -> Setting.oneOf(name, choices));
  }

  public JsonNode json() {
    return json(0);
  }

  /** Where this node and each inside it stands, by paths such as {@code .a[1].b}. */
  public Map<String, String> origins() {
    Map<String, String> origins = new HashMap<>(Map.of("", origin()));
    if (node instanceof SequenceNode) {
      List<Yaml> items = items();
      for (int i = 0; i < items.size(); i++) {
        String step = "[" + i + "]";
        items.get(i).origins().forEach((rest, origin) -> origins.put(step + rest, origin));
      }
    } else if (isMap()) {
      forEach(
          (key, value) ->
              value
                  .origins()
                  .forEach(
                      (rest, origin) ->
                          origins.put(
                              "." + key.name() + rest, rest.isEmpty() ? key.origin() : origin)));
    }
    return origins;
  }

  /** Only true and false are booleans here, so the country NO stays text. */
  private JsonNode json(int depth) {
    if (depth > MAX_DEPTH) {
      throw fault("nests too deeply.");
    }
    if (node instanceof SequenceNode) {
      return Json.array().addAll(items().stream().map(item -> item.json(depth + 1)).toList());
    }
    if (isMap()) {
      ObjectNode object = Json.object();
      forEach((key, value) -> object.set(key.name(), value.json(depth + 1)));
      return object;
    }
    if (isNull()) {
      return NullNode.getInstance();
    }
    boolean literal =
        ((ScalarNode) node).isPlain() && text().matches("(?i)true|false|-?(0|[1-9]\\d*)(\\.\\d+)?");
    return literal ? Json.parse(text().toLowerCase(Locale.ROOT)) : TextNode.valueOf(text());
  }

  /** The values of a map that may have only these keys. */
  public Map<String, Yaml> parts(String... keys) {
    Map<String, Yaml> parts = new LinkedHashMap<>();
    read(
        Stream.of(keys)
            .collect(Collectors.toMap(key -> key, key -> value -> parts.put(key, value))));
    return parts;
  }
}
