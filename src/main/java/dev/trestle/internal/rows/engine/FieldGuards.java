package dev.trestle.internal.rows.engine;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Protects an account's role, flag and hash, and the fields that are for a row's owner alone. */
record FieldGuards(ApiResource resource, Identity caller) {

  void checkCreate(RowInput input) {
    if (!caller.isAdmin()) {
      guarded(input)
          .findFirst()
          .ifPresent(
              field -> {
                throw new AccessDenied("set " + field);
              });
    }
  }

  /** Whether an update can be judged only beside the row as it is. */
  boolean needsRow(RowInput input) {
    return resource.holdsAccounts() || !ownerOnly(input).isEmpty();
  }

  /** Returns the part of an update that applies to this row, or refuses it. */
  RowInput checkUpdate(StoredRow row, RowInput input) {
    // First, so that the refusal does not tell a stranger whether they guessed a value.
    RowInput allowed = row.is(Plan.Mark.OWNED) ? input : withoutOwnerOnly(input);
    refuseGuardedChanges(row, input);
    return allowed;
  }

  private Stream<ApiField> guarded(RowInput input) {
    return input.values().keySet().stream().filter(resource::isGuarded);
  }

  /** Sending back a value that the caller can see is no change, so fetch, edit and PUT works. */
  private void refuseGuardedChanges(StoredRow row, RowInput input) {
    boolean own = row.key().filter(key -> key.parts().get(0).equals(caller.subject())).isPresent();
    if (caller.isAdmin() && !own) {
      return;
    }
    guarded(input)
        .filter(
            field ->
                !field.isShownTo(caller.audience())
                    || !Objects.equals(
                        asJson(field, row.text(field)), asJson(field, input.values().get(field))))
        .findFirst()
        .ifPresent(
            field -> {
              throw new AccessDenied("change " + field + (own ? " of your own account" : ""));
            });
  }

  private static @Nullable JsonNode asJson(ApiField field, @Nullable String text) {
    return text == null ? null : field.codec().toJson(text);
  }

  private List<ApiField> ownerOnly(RowInput input) {
    return caller.isAdmin()
        ? List.of()
        : Stream.concat(input.values().keySet().stream(), input.reset().stream())
            .filter(field -> field.writers() == ApiField.Exposure.OWNER_ONLY)
            .toList();
  }

  private RowInput withoutOwnerOnly(RowInput input) {
    List<ApiField> theirs = ownerOnly(input);
    Optional<ApiField> sent = theirs.stream().filter(input.values()::containsKey).findFirst();
    if (sent.isPresent()) {
      throw new AccessDenied("change " + sent.get() + " in another owner's row of " + resource);
    }
    return theirs.isEmpty() ? input : input.without(theirs);
  }
}
