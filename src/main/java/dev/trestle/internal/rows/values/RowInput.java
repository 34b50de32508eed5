package dev.trestle.internal.rows.values;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.validation.Validation;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A checked body, as PostgreSQL's text.
 *
 * @param reset the fields that take their defaults
 * @param place where it stood in the request, such as {@code body[3]}
 * @param patches merge patches of JSON fields, which are checked once the stored values are known
 * @param filled the fields whose values Trestle has supplied, and not the caller
 * @param body as it was sent, with the fields that are passed over
 */
public record RowInput(
    Map<ApiField, @Nullable String> values,
    List<ApiField> reset,
    String place,
    Map<ApiField, JsonNode> patches,
    List<ApiField> filled,
    JsonNode body) {
  /** Stands in {@code given} for a value that a parent will decide once it is stored. */
  public static final String LATER = "\0";

  /** For a statement that has no values of a request. */
  public static final RowInput NONE = new RowInput(Map.of(), List.of(), "body");

  /**
   * What a field that is absent means. {@code RESTORE} creates, and also keeps keys and timestamps.
   */
  public enum Mode {
    CREATE,
    RESTORE,
    REPLACE,
    PATCH,
    /** A patch whose objects are merged into JSON fields, as RFC 7396 says. */
    MERGE
  }

  public RowInput(Map<ApiField, @Nullable String> values, List<ApiField> reset, String place) {
    this(values, reset, place, Map.of(), List.of(), MissingNode.getInstance());
  }

  /** Other values for the same request. */
  public RowInput with(Map<ApiField, @Nullable String> others, List<ApiField> resetting) {
    return new RowInput(others, resetting, place, Map.of(), List.of(), body);
  }

  /** Reports every fault. {@code given} holds values that the path or a parent decides. */
  public static RowInput read(
      ApiResource resource,
      JsonNode body,
      Mode mode,
      Map<ApiField, String> given,
      Identity caller,
      Validation at) {
    return new InputReader(resource, mode, caller).read(body, given, at);
  }

  /** The fields whose values the caller has chosen, in the body or by the path. */
  public List<ApiField> sent() {
    return values.keySet().stream().filter(field -> !filled.contains(field)).toList();
  }

  public RowInput without(Collection<ApiField> dropped) {
    Map<ApiField, @Nullable String> kept = new LinkedHashMap<>(values);
    Map<ApiField, JsonNode> keptPatches = new LinkedHashMap<>(patches);
    dropped.forEach(kept::remove);
    dropped.forEach(keptPatches::remove);
    Predicate<ApiField> stays = field -> !dropped.contains(field);
    return new RowInput(
        kept,
        reset.stream().filter(stays).toList(),
        place,
        keptPatches,
        filled.stream().filter(stays).toList(),
        body);
  }

  /**
   * Whether it gives a field of this row another value. One that the caller cannot read always
   * counts, or the answer would confirm their guess.
   */
  public boolean changes(ApiField field, StoredRow row) {
    return !row.shows(field) || differs(field, row);
  }

  public boolean differs(ApiField field, StoredRow row) {
    JsonNode patch = patches.get(field);
    return (reset.contains(field) && field.column().hasDefault())
        || !row.holds(
            field,
            patch == null ? values.get(field) : Json.text(MergePatch.merged(row, field, patch)));
  }

  public List<ApiField> fields() {
    return List.copyOf(values.keySet());
  }

  /** Whether it gives the field a value, or its default. */
  public boolean sets(ApiField field) {
    return values.containsKey(field) || reset.contains(field);
  }

  public boolean isEmpty() {
    return values.isEmpty() && reset.isEmpty();
  }

  public Operands addTo(Operands operands) {
    values.forEach((field, value) -> operands.add(value, place + "." + field.name()));
    return operands;
  }
}
