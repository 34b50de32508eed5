package dev.trestle.internal.rows.execute;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.values.RowInput;
import java.util.Comparator;
import java.util.List;

/**
 * What a statement is run for, by which its refusal is explained.
 *
 * @param input the values that it writes, if they are known
 */
public record Attempt(ApiResource resource, Operation operation, Identity caller, RowInput input) {
  public static Attempt read(ApiResource resource, Identity caller) {
    return new Attempt(resource, Operation.READ, caller, RowInput.NONE);
  }

  /** A function that may write is no mere read, and what it refuses is the body's fault. */
  public static Attempt call(ApiResource result, Identity caller, boolean readOnly) {
    return new Attempt(result, readOnly ? Operation.READ : Operation.UPDATE, caller, RowInput.NONE);
  }

  public Attempt with(RowInput other) {
    return new Attempt(resource, operation, caller, other);
  }

  public Audience audience() {
    return caller.audience();
  }

  /** Where the row stood in the request, such as {@code body[3]}. */
  public String place() {
    return operation == Operation.READ ? "query" : input.place();
  }

  boolean writes(ApiField field) {
    return input.values().containsKey(field);
  }

  /**
   * Of the fields that a refusal concerns, those that the caller chose, if they chose any. One that
   * names a parent comes last.
   */
  List<ApiField> blamed(List<ApiField> fields) {
    List<ApiField> known = fields.stream().filter(field -> field.isKnownTo(audience())).toList();
    List<ApiField> chosen =
        known.stream()
            .filter(field -> input.body().has(field.name()) && input.sent().contains(field))
            .toList();
    return (chosen.isEmpty() ? known : chosen)
        .stream().sorted(Comparator.comparing(this::isForeignKey)).toList();
  }

  private boolean isForeignKey(ApiField field) {
    return resource.isInForeignKey(field)
        || resource
            .relations()
            .parents()
            .anyMatch(parent -> parent.first().fromFields().contains(field));
  }
}
