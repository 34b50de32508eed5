package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Which columns one kind of caller may set in a create or an update, and to which parents. */
public record WriteLimits(ApiResource resource, Operation operation, Audience audience) {
  /** Whether any caller who is no admin can give the field a value of their choice, in any row. */
  public static boolean isSetByCallers(ApiResource resource, ApiField field) {
    return !isReserved(resource, field)
        && Stream.of(Operation.CREATE, Operation.UPDATE)
            .filter(resource.access()::supports)
            .flatMap(
                write ->
                    resource.access().audiences().map(who -> new WriteLimits(resource, write, who)))
            .anyMatch(limits -> limits.anyEntryAllows(field));
  }

  /** Whether no entry of a rule can let a caller set it. */
  static boolean isReserved(ApiResource resource, ApiField field) {
    return resource.accounts().isGuarded(field)
        || field.writers() == ApiField.Exposure.HIDDEN
        || field.writers() == ApiField.Exposure.ADMIN_ONLY;
  }

  /** Whether anything is declared that makes a write's columns matter. */
  public boolean exist() {

    return !resource.files().written().isEmpty()
        || (!areLifted()
            && (resource.access().hasCallerDefaults() || namesFields() || hasColumnGrants()));
  }

  /** Whether a write of these fields must be judged for them. */
  public boolean concern(Collection<ApiField> fields) {
    return exist()
        && fields.stream()
            .anyMatch(field -> resource.files().written().contains(field) || !allows(null, field));
  }

  public boolean areLifted() {
    return audience.isAdmin() || resource.access().isOpenFor(audience);
  }

  /**
   * Whether a value that is sent for a field is passed over, as the owner's and a read-only one
   * mostly are.
   */
  public boolean ignores(ApiField field) {
    if (field.input() == ApiField.Input.READ_ONLY) {
      return resource.access().permit(operation, audience).grants().stream()
          .noneMatch(entry -> entry.names(field.column().name()));
    }
    return field.equals(resource.ownerField()) && ignoresSentOwner();
  }

  /** Whether the owner column is the caller's, whatever was sent for it. */
  public boolean ignoresSentOwner() {
    return !areLifted() && !namesFields();
  }

  /** Whether an entry of the rule lets the caller give a field a value of their choice. */
  public boolean allows(@Nullable Grant entry, ApiField field) {
    if (areLifted()) {
      return true;
    }
    if (resource.access().callerDefault(field) != null
        || !resource.access().databaseGrants().allows(operation, field.column(), audience)) {
      return false;
    }
    return (entry == null || entry.fields() == null)
        ? (!field.equals(resource.ownerField()) && field.input() != ApiField.Input.READ_ONLY)
        : entry.names(field.column().name());
  }

  public boolean anyEntryAllows(ApiField field) {
    Permit permit = resource.access().permit(operation, audience);
    return permit.all()
        ? allows(null, field)
        : permit.grants().stream().anyMatch(entry -> allows(entry, field));
  }

  /** Whether a message may offer the field's name: the caller reads it, or may set it. */
  public boolean maySuggest(ApiField field) {
    return field.isShownTo(audience)
        && (resource.access().allows(Operation.READ, audience) || anyEntryAllows(field));
  }

  /** Whether a row may only refer to a parent that is the caller's to see. */
  public boolean checksParent(Relation relation) {
    if (relation.kind() != Relation.Kind.PARENT || areLifted()) {
      return false;
    }
    ApiResource parent = relation.target();
    List<ApiField> key = relation.first().fromFields();
    if (key.stream()
        .allMatch(
            field ->
                field.equals(resource.ownerField())
                    || resource.access().callerDefault(field) != null)) {
      return false;
    }
    return isOwnedThrough(relation)
        || ((parent.access().isReadByCaller() || parent.ownership() != null)
            && !resource.access().isLeftToPolicies()
            && !resource.access().isLinkable(relation)
            && !parent.access().permit(Operation.READ, audience).all());
  }

  public boolean isOwnedThrough(Relation relation) {
    Ownership ownership = resource.ownership();
    return ownership != null && ownership.parents().indexOf(relation) == 0;
  }

  private boolean namesFields() {
    return resource.access().permit(operation, audience).grants().stream()
        .anyMatch(entry -> entry.fields() != null);
  }

  private boolean hasColumnGrants() {
    TableGrants grants = resource.access().databaseGrants();
    return grants.security() != null
        && resource.fields().stream()
            .anyMatch(field -> !grants.allows(operation, field.column(), audience));
  }
}
