package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.codec.InvalidValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A row's key, as PostgreSQL's text. */
public record RowKey(ApiResource resource, List<String> parts) {

  /**
   * Reads a path segment that is still percent-encoded, so a comma in a part differs from one
   * between parts. Generated clients encode every comma, so where none is bare, each counts.
   */
  public static RowKey parse(ApiResource resource, String segment) {
    List<ApiField> key = resource.key();
    String[] written =
        key.size() == 1
            ? new String[] {segment}
            : segment.split(segment.contains(",") ? "," : "%2[Cc]", -1);
    if (written.length != key.size()) {
      throw new InvalidQuery(
          "params.key", "invalid_format", "must be " + key + " in this order, joined by commas");
    }
    List<String> parts = new ArrayList<>(key.size());
    for (int i = 0; i < written.length; i++) {
      try {
        parts.add(key.get(i).codec().parse(Percent.decode(written[i])));
      } catch (InvalidValue | IllegalArgumentException e) {
        throw new InvalidQuery(
            "params." + key.get(i).name(),
            e instanceof InvalidValue invalid ? invalid.code() : "invalid_encoding",
            String.valueOf(e.getMessage()));
      }
    }
    return new RowKey(resource, parts);
  }

  public Filter filter(Operands operands) {
    return Filter.equalTo(resource.key(), parts, operands);
  }

  public Match match() {
    Operands operands = new Operands();
    return new Match(resource, filter(operands), operands);
  }

  /** The row's path. */
  public String location() {
    return resource.path() + "/" + segment(Percent::encode);
  }

  /** As events name it: a single value as it is, and several as they stand in a path. */
  public String text() {
    return parts.size() == 1
        ? resource.key().get(0).codec().format(parts.get(0))
        : segment(Percent::encodeAsBrowsers);
  }

  private String segment(UnaryOperator<String> encoding) {
    StringJoiner segment = new StringJoiner(",");
    for (int i = 0; i < parts.size(); i++) {
      segment.add(encoding.apply(resource.key().get(i).codec().format(parts.get(i))));
    }
    return segment.toString();
  }

  /** Empty if the resource has no key, or a part of it is null. */
  public static Optional<RowKey> of(
      ApiResource resource, Function<ApiField, @Nullable String> valueOf) {
    List<String> parts = resource.key().stream().map(valueOf).filter(Objects::nonNull).toList();
    return parts.isEmpty() || parts.size() < resource.key().size()
        ? Optional.empty()
        : Optional.of(new RowKey(resource, parts));
  }
}
