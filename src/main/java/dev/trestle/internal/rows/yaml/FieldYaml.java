package dev.trestle.internal.rows.yaml;

import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads one column's rules. Cleaning runs before checking, in whatever order the keys stand. */
public final class FieldYaml {
  private final Runnable generateUuid;
  private final List<Rule<?>> cleaning = new ArrayList<>();
  private final List<Rule<?>> checks = new ArrayList<>();
  private @Nullable String message;

  public FieldYaml(Runnable generateUuid) {
    this.generateUuid = generateUuid;
  }

  public Rule<Object> read(Yaml rules) {
    return read(rules, Map.of());
  }

  /** {@code more} reads the keys that only a resource's columns have. */
  Rule<Object> read(Yaml rules, Map<String, Consumer<Yaml>> more) {
    Map<String, Consumer<Yaml>> readers = new HashMap<>();
    Map.of(
            "trim",
            Rules.trim(),
            "lowercase",
            Rules.lowercase(),
            "stripHtml",
            Rules.stripHtml(),
            "uniqueItems",
            Rules.uniqueItems())
        .forEach((key, rule) -> readers.put(key, value -> addIf(value.flag(), cleaning, rule)));
    Map.of("required", Rules.required(), "integer", Rules.integer(), "positive", Rules.positive())
        .forEach((key, rule) -> readers.put(key, value -> addIf(value.flag(), checks, rule)));
    Map.<String, IntFunction<Rule<?>>>of(
            "minLength",
            Rules::minLength,
            "maxLength",
            Rules::maxLength,
            "minItems",
            Rules::minItems,
            "maxItems",
            Rules::maxItems)
        .forEach((key, rule) -> readers.put(key, value -> checks.add(rule.apply(value.count(0)))));
    Map.<String, Function<Number, Rule<?>>>of(
            "min", Rules::min, "max", Rules::max, "minimum", Rules::min, "maximum", Rules::max)
        .forEach(
            (key, rule) ->
                readers.put(
                    key, value -> checks.add(rule.apply(value.as("a number", BigDecimal::new)))));
    readers.put(
        "pattern", value -> checks.add(value.as("a valid regular expression", Rules::pattern)));
    readers.put(
        "format", value -> checks.add(format(value.oneOf("email", "url", "uuid", "iso8601"))));
    readers.put(
        "enum", value -> checks.add(Rules.oneOf(value.items().stream().map(Yaml::json).toArray())));
    readers.put("default", this::orElse);
    readers.put("generate", this::generate);
    readers.put("message", value -> message = value.text());
    readers.putAll(more);
    rules.read(readers);
    Rule<Object> all = Rule.all(Stream.concat(cleaning.stream(), checks.stream()).toList());
    return message == null ? all : all.message(message);
  }

  void orElse(Yaml value) {
    cleaning.add(0, Rules.orElse(value.json()));
  }

  private void generate(Yaml value) {
    value.oneOf("uuid");
    generateUuid.run();
  }

  private static void addIf(boolean wanted, List<Rule<?>> rules, Rule<?> rule) {
    if (wanted) {
      rules.add(rule);
    }
  }

  private static Rule<String> format(String name) {
    return switch (name) {
      case "email" -> Rules.email();
      case "url" -> Rules.url();
      case "uuid" -> Rules.uuid();
      default -> Rules.iso8601();
    };
  }
}
