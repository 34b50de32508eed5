package dev.trestle.internal.base.parameters;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A URL's parameters, in order. One that cannot be decoded is refused, since a dropped filter
 * matches more.
 */
public record QueryString(List<Parameter> parameters) {
  public static final QueryString EMPTY = new QueryString(List.of());

  /** One {@code name=value}. */
  public record Parameter(String name, String value) {}

  public static QueryString parse(@Nullable String raw) {
    if (raw == null || raw.isEmpty()) {
      return EMPTY;
    }
    List<Parameter> parameters = new ArrayList<>();
    for (String pair : raw.replace('+', ' ').split("&", -1)) {
      int equals = pair.indexOf('=');
      if (!pair.isEmpty()) {
        String name = decode(equals < 0 ? pair : pair.substring(0, equals), "query");
        parameters.add(
            new Parameter(
                name, equals < 0 ? "" : decode(pair.substring(equals + 1), "query." + name)));
      }
    }
    return new QueryString(parameters);
  }

  /** The value of a parameter that may stand only once. */
  public @Nullable String single(String name) {
    List<String> found = all(name);
    if (found.size() > 1) {
      throw new InvalidQuery("query." + name, "repeated", "is given more than once; send it once");
    }
    return found.isEmpty() ? null : found.get(0);
  }

  /**
   * The value of a parameter whose items are joined by commas, or stand in repeats of it, as
   * generated clients send arrays.
   */
  public @Nullable String list(String name) {
    List<String> found = all(name);
    return found.isEmpty() ? null : String.join(",", found);
  }

  public List<String> all(String name) {
    List<String> found = new ArrayList<>(0);
    for (Parameter parameter : parameters) {
      if (parameter.name.equals(name)) {
        found.add(parameter.value);
      }
    }
    return found;
  }

  /** The value of a parameter that is {@code true} or {@code false}. */
  public boolean flag(String name) {
    String value = single(name);
    if (value != null && !value.equals("true") && !value.equals("false")) {
      throw new InvalidQuery("query." + name, "invalid_type", "must be true or false");
    }
    return "true".equals(value);
  }

  public QueryString without(Collection<String> names) {
    return new QueryString(
        parameters.stream().filter(parameter -> !names.contains(parameter.name)).toList());
  }

  /** Refuses every parameter but these. */
  public void allowOnly(Collection<String> names) {
    Validation faults = Validation.start(null).at("query");
    for (Parameter parameter : parameters) {
      if (!names.contains(parameter.name)) {
        faults
            .at(parameter.name)
            .reject(
                "unknown_parameter",
                () ->
                    "is not a parameter of this route." + Names.suggestion(parameter.name, names));
      }
    }
    InvalidQuery.throwIfFaulty(faults);
  }

  private static String decode(String text, String field) {
    try {
      return Percent.decode(text);
    } catch (IllegalArgumentException e) {
      throw new InvalidQuery(field, "invalid_encoding", String.valueOf(e.getMessage()));
    }
  }
}
