package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Protects an account's role, flag and hash, and the fields that are for a row's owner alone. */
public record FieldGuards(ApiResource resource, Identity caller) {

  public void checkCreate(RowInput input) {
    refuseAny("set", credentials(input), " with an API key");
    if (!caller.isAdmin()) {
      refuseAny("set", guarded(input), "");
    }
  }

  public void checkDelete() {
    if (resource.accounts().exist() && caller.facts().isApiKey()) {
      throw new AccessDenied("delete an account with an API key");
    }
  }

  /** Returns the part of an update that applies to this row, or refuses it. */
  public RowInput checkUpdate(StoredRow row, RowInput input) {
    // First, so that the refusal does not tell a stranger whether they guessed a value.
    RowInput allowed =
        row.is(Plan.Mark.OWNED) || caller.isAdmin() ? input : withoutOwnerOnly(input);
    refuseUntrackedChanges(row, input);
    refuseGuardedChanges(row, input);
    refuseChanges(row, input, credentials(input), " with an API key");
    return unverified(row, allowed);
  }

  /** What a stolen key must not set, since that would outlast it. */
  private Stream<ApiField> credentials(RowInput input) {
    return !caller.facts().isApiKey()
        ? Stream.empty()
        : resource.accounts().marked(Mark.LOGIN, Mark.PASSWORD, Mark.VERIFIED).stream()
            .filter(input::sets);
  }

  /** A new login is not verified, unless the same write says so. */
  private RowInput unverified(StoredRow row, RowInput input) {
    Predicate<ApiField> changed =
        field -> input.values().containsKey(field) && input.changes(field, row);
    List<ApiField> verified = resource.accounts().marked(Mark.VERIFIED);
    if (verified.isEmpty()
        || changed.test(verified.get(0))
        || resource.accounts().marked(Mark.LOGIN).stream()
            .filter(
                login -> !Names.equalsIgnoreAsciiCase(row.text(login), input.values().get(login)))
            .noneMatch(changed)) {
      return input;
    }
    RowInput more = input.without(verified);
    more.values().put(verified.get(0), verified.get(0).type().is("bool") ? "f" : null);
    return more;
  }

  private Stream<ApiField> guarded(RowInput input) {
    return input.values().keySet().stream().filter(resource.accounts()::isGuarded);
  }

  /** A view must show whose account it is, and a new login must be marked as not verified. */
  private void refuseUntrackedChanges(StoredRow row, RowInput input) {
    List<ApiField> untracked =
        resource.accounts().key().isEmpty()
            ? resource.accounts().marked(Mark.GUARDED, Mark.LOGIN, Mark.VERIFIED)
            : resource.accounts().lack(Mark.VERIFIED)
                ? resource.accounts().marked(Mark.LOGIN)
                : List.of();
    String advice = " through " + resource + ". Change it in the account table";
    refuseChanges(row, input, untracked.stream().filter(input::sets), advice);
  }

  private void refuseGuardedChanges(StoredRow row, RowInput input) {
    boolean own =
        resource
            .accounts()
            .key()
            .map(row::text)
            .filter(id -> id.equals(caller.subject()))
            .isPresent();
    if (caller.isAdmin() && !own) {
      return;
    }
    refuseChanges(row, input, guarded(input), own ? " of your own account" : "");
  }

  private void refuseChanges(
      StoredRow row, RowInput input, Stream<ApiField> fields, String circumstance) {
    refuseAny("change", fields.filter(field -> input.changes(field, row)), circumstance);
  }

  private static void refuseAny(String verb, Stream<ApiField> fields, String circumstance) {
    Optional<ApiField> first = fields.findFirst();
    if (first.isPresent()) {
      throw new AccessDenied(verb + " " + first.get() + circumstance);
    }
  }

  private RowInput withoutOwnerOnly(RowInput input) {
    List<ApiField> theirs =
        Stream.concat(input.values().keySet().stream(), input.reset().stream())
            .filter(field -> field.writers() == ApiField.Exposure.OWNER_ONLY)
            .toList();
    Stream<ApiField> sent = theirs.stream().filter(input.values()::containsKey);
    refuseAny("change", sent, " in another owner's row of " + resource);
    return theirs.isEmpty() ? input : input.without(theirs);
  }
}
