package dev.trestle.internal.rows.nested;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.validation.ValidationException;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;

/**
 * Links and unlinks pairs of rows, by writing the junction between them. {@code own} are its values
 * for the first of the two.
 */
public record Links(Rows rows, Relation relation) {
  /** The values that make a row the child of this one. */
  public static Map<ApiField, String> keyFor(Relation.Link link, StoredRow parent) {
    Map<ApiField, String> values = new LinkedHashMap<>();
    for (int i = 0; i < link.toFields().size(); i++) {
      String value = parent.text(link.fromFields().get(i));
      if (value == null) {
        throw Refusal.conflict(
            "This row cannot have children while its " + link.fromFields().get(i) + " is null.");
      }
      values.put(link.toFields().get(i), value);
    }
    return values;
  }

  /**
   * The junction's values for one end. A row is read only if the junction refers to more of it than
   * its key.
   */
  public Map<ApiField, String> end(Relation.Link link, RowKey key) {
    List<ApiField> parts = key.resource().key();
    if (!parts.containsAll(link.fromFields())) {
      return keyFor(link, rows.read(key.resource()).links(key, link.fromFields()));
    }
    Map<ApiField, String> values = new LinkedHashMap<>();
    for (int i = 0; i < link.toFields().size(); i++) {
      values.put(link.toFields().get(i), key.parts().get(parts.indexOf(link.fromFields().get(i))));
    }
    return values;
  }

  /**
   * Returns false if one of the two rows does not exist. A pair that is linked already stays so.
   */
  public boolean link(Map<ApiField, String> own, RowKey target) {
    ApiResource junction = relation.first().to();
    ResourceWriter creates = rows.write(junction, Operation.CREATE);
    Map<ApiField, String> pair = pair(own, target);
    Creation creation = Creation.of(rows, creates, pair, null, unused -> false);
    try {
      rows.database()
          .undoable(
              () ->
                  creates.create(
                      creates.input(Json.object(), RowInput.Mode.CREATE, creation.given())));
    } catch (Refusal refusal) {
      if (!isTaken(pair.keySet(), refusal)) {
        throw refusal;
      }
    } catch (ValidationException faults) {
      Predicate<String> all =
          code -> faults.violations().stream().allMatch(fault -> fault.code().equals(code));
      if (all.test("required")) {
        throw new Refusal(
            Refusal.Reason.UNSUPPORTED,
            "A row of "
                + junction
                + " needs more than its two ends, so create it with POST "
                + junction.path()
                + ".");
      }
      if (all.test("not_found")) {
        return false;
      }
      throw faults;
    }
    return true;
  }

  /** Returns whether there was such a link for the caller. */
  public boolean unlink(Map<ApiField, String> own, RowKey target) {
    ResourceWriter deletes = rows.write(relation.first().to(), Operation.DELETE);
    Map<ApiField, String> pair = pair(own, target);
    Operands operands = new Operands();
    Filter link = Filter.equalTo(List.copyOf(pair.keySet()), List.copyOf(pair.values()), operands);
    return deletes.delete(new Match(relation.first().to(), link, operands), null);
  }

  public static boolean isTaken(Collection<ApiField> key, Refusal refusal) {
    return refusal.isDuplicateOf(key.stream().map(part -> "body." + part.name()).toList());
  }

  private Map<ApiField, String> pair(Map<ApiField, String> own, RowKey target) {
    Map<ApiField, String> values = new LinkedHashMap<>(own);
    end(relation.reversed().first(), target)
        .forEach(
            (field, value) -> {
              // Both foreign keys may hold one column, such as a tenant.
              if (!Objects.requireNonNullElse(values.put(field, value), value).equals(value)) {
                throw Refusal.conflict(
                    "The two rows differ in " + field + ", so they cannot be linked.");
              }
            });
    return values;
  }
}
