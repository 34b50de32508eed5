package dev.trestle.config;

import com.fasterxml.jackson.core.type.TypeReference;
import java.math.BigDecimal;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The definition of one setting: its name, its kind and its default. It is required until {@link
 * #orElse} or {@link #optional} says otherwise. Immutable: each method returns a new definition,
 * and a {@link Config} knows a setting by identity, so keep the final one in a constant.
 *
 * <p>A name in camelCase or PascalCase reads the variable in SCREAMING_SNAKE. A variable that is
 * empty counts as not set.
 *
 * @param <T> the type of its value
 */
public final class Setting<T> {
  /** How a value comes about. */
  sealed interface Source<T> {}

  record Parsed<T>(String expected, Function<String, T> parser, @Nullable T fallback)
      implements Source<T> {}

  record Derived<T>(Function<Config, T> formula) implements Source<T> {}

  private record Traits(
      List<String> variables, boolean exactName, boolean secret, boolean ephemeral) {}

  private final Traits traits;
  private final Source<T> source;

  private Setting(Traits traits, Source<T> source) {
    this.traits = traits;
    this.source = source;
  }

  /** Text, as it stands. */
  public static Setting<String> string(String name) {
    return custom(name, "text", text -> text);
  }

  /** A 32-bit whole number. */
  public static Setting<Integer> integer(String name) {
    return custom(name, "a whole number", text -> Integer.valueOf(text.strip()));
  }

  /** A decimal number. */
  public static Setting<Double> number(String name) {
    return custom(name, "a number", text -> new BigDecimal(text.strip()).doubleValue())
        .check(Double::isFinite, "a number");
  }

  /** {@code true}, {@code false}, {@code 1} or {@code 0}, in any case. */
  public static Setting<Boolean> bool(String name) {
    return custom(name, "true, false, 1 or 0", Parsers::bool);
  }

  /**
   * A duration in {@code ms}, {@code s}, {@code m}, {@code h} and {@code d}, such as {@code 1h30m}.
   */
  public static Setting<Duration> duration(String name) {
    return custom(name, "a duration such as 30s, 5m or 1d", Parsers::duration);
  }

  /** A number of bytes, such as {@code 512}, {@code 64KB} or {@code 10MB}. A KB is 1,024 bytes. */
  public static Setting<Long> size(String name) {
    return custom(name, "a size such as 512KB or 10MB", Parsers::size);
  }

  /** An absolute URL. */
  public static Setting<URI> url(String name) {
    return custom(name, "a URL such as https://example.com", Parsers::url);
  }

  /** JSON that fits a record or another class. */
  public static <T> Setting<T> json(String name, Class<T> type) {
    return custom(name, "JSON that fits " + type.getSimpleName(), text -> Parsers.json(text, type));
  }

  /** JSON that fits a generic type. */
  public static <T> Setting<T> json(String name, TypeReference<T> type) {
    return custom(
        name,
        "JSON that fits " + type.getType().getTypeName(),
        text -> Parsers.json(text, type.getType()));
  }

  /** One of the given words, in any case. */
  public static Setting<String> oneOf(String name, String... values) {
    return choice(name, List.of(values));
  }

  /** A constant of an enum, in any case. */
  public static <E extends Enum<E>> Setting<E> oneOf(String name, Class<E> type) {
    return choice(name, List.of(type.getEnumConstants()));
  }

  /** Text that is never shown. */
  public static Setting<Secret> secret(String name) {
    Setting<Secret> plain = custom(name, "text", Secret::of);
    return new Setting<>(new Traits(plain.traits.variables, false, true, false), plain.source);
  }

  /**
   * A kind of your own. When the parser throws, the fault says {@code expected}; the exception's
   * own message is dropped, because it may quote the value.
   */
  public static <T> Setting<T> custom(String name, String expected, Function<String, T> parser) {
    return new Setting<>(traitsOf(name), new Parsed<>(expected, parser, null));
  }

  /** A value computed from the other settings of the same load, ephemeral ones included. */
  public static <T> Setting<T> derived(String name, Function<Config, T> formula) {
    return new Setting<>(traitsOf(name), new Derived<>(formula));
  }

  /** A list of this kind. Items are trimmed, and empty ones dropped. */
  public Setting<List<T>> list(String separator) {
    Parsed<T> item = parsed();
    Function<String, List<T>> parser =
        text ->
            Pattern.compile(Pattern.quote(separator))
                .splitAsStream(text)
                .map(String::strip)
                .filter(part -> !part.isEmpty())
                .map(item.parser)
                .toList();
    String expected = "a list separated by '" + separator + "', each item " + item.expected;
    return new Setting<>(
        traits,
        new Parsed<>(expected, parser, item.fallback == null ? null : List.of(item.fallback)));
  }

  /** Accepts only values that pass the test; {@code expected} describes them. */
  public Setting<T> check(Predicate<? super T> test, String expected) {
    Parsed<T> base = parsed();
    Function<String, T> parser =
        text -> Optional.of(base.parser.apply(text)).filter(test).orElseThrow();
    return new Setting<>(traits, new Parsed<>(expected, parser, base.fallback));
  }

  /** Gives it a default. */
  public Setting<T> orElse(T fallback) {
    return new Setting<>(traits, new Parsed<>(parsed().expected, parsed().parser, fallback));
  }

  /** Lets it be absent. */
  public Setting<Optional<T>> optional() {
    return new Setting<>(
        traits,
        new Parsed<>(parsed().expected, parsed().parser.andThen(Optional::of), Optional.empty()));
  }

  /** Reads exactly this variable, with no prefix, or else the first of the others that is set. */
  public Setting<T> named(String variable, String... others) {
    List<String> variables = Stream.concat(Stream.of(variable), Stream.of(others)).toList();
    return new Setting<>(new Traits(variables, true, traits.secret, traits.ephemeral), source);
  }

  /** Reads and checks it, and shows it to derived settings, but leaves it out of the result. */
  public Setting<T> ephemeral() {
    return new Setting<>(
        new Traits(traits.variables, traits.exactName, traits.secret, true), source);
  }

  /**
   * Reads one value of this kind from text.
   *
   * @throws ConfigException if the text does not fit
   */
  public T parse(String text) {
    return parse(text, toString());
  }

  T parse(String text, String where) {
    Parsed<T> kind = parsed();
    try {
      return kind.parser.apply(text);
    } catch (RuntimeException e) {
      throw new ConfigException(where + ": expected " + kind.expected);
    }
  }

  /** The name of its variable, without a prefix. */
  @Override
  public String toString() {
    return traits.variables.get(0);
  }

  List<String> variables(String prefix) {
    return traits.exactName ? traits.variables : List.of(prefix + traits.variables.get(0));
  }

  Source<T> source() {
    return source;
  }

  boolean isSecret() {
    return traits.secret;
  }

  boolean isEphemeral() {
    return traits.ephemeral;
  }

  private Parsed<T> parsed() {
    if (source instanceof Parsed<T> parsed) {
      return parsed;
    }
    throw new IllegalStateException(this + " is derived: it has no text form, check or default");
  }

  private static <T> Setting<T> choice(String name, List<T> choices) {
    String expected =
        choices.stream().map(Object::toString).collect(Collectors.joining(", ", "one of ", ""));
    return custom(name, expected, text -> Parsers.choice(text, choices));
  }

  private static Traits traitsOf(String name) {
    String variable =
        name.replaceAll("(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[-. ]", "_")
            .toUpperCase(Locale.ROOT);
    return new Traits(List.of(variable), false, false, false);
  }
}
