package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.ViewInfo;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Who may do what to a resource: its rules, and the database's grants and policies. */
public final class ResourceAccess {
  private final TableInfo table;
  private final ResourceSpec spec;
  private final TableGrants databaseGrants;
  private final Map<ApiField, String> callerDefaults = new HashMap<>(0);
  private final boolean readByCaller;

  ResourceAccess(Exposures exposures, List<ApiField> fields) {
    table = exposures.table();
    spec = exposures.spec();
    databaseGrants = exposures.grants();
    for (ApiField field : fields) {
      exposures
          .callerDefault(field.column())
          .ifPresent(value -> callerDefaults.put(field, value.name()));
    }
    readByCaller =
        grants(Operation.READ).stream().flatMap(Grant::callerNames).findAny().isPresent();
  }

  /** A view takes only the writes that its access rules name. */
  public boolean supports(Operation operation) {
    return operation == Operation.READ || !table.view() || spec.access.containsKey(operation);
  }

  public boolean isDeclared() {
    return spec.declaresAccess();
  }

  /** An operation with no grants is for admins. */
  public List<Grant> grants(Operation operation) {
    return spec.access.getOrDefault(
        operation, spec.accessToAll == null ? List.of() : spec.accessToAll);
  }

  public Stream<Grant> grants() {
    return Stream.concat(
        Stream.of(Operation.values()).flatMap(operation -> grants(operation).stream()),
        historyGrants().stream());
  }

  /** Who may read its history, as far as they could have read each version. */
  public List<Grant> historyGrants() {
    return spec.history == null ? List.of() : spec.history.access();
  }

  /** The kinds of caller, admins aside, that its rules and the database's roles tell apart. */
  public Stream<Audience> audiences() {
    return audiences(grants(), databaseGrants().security());
  }

  public static Stream<Audience> audiences(Stream<Grant> grants, @Nullable RowSecurity security) {
    List<String> roles =
        Stream.concat(
                Stream.of("user"),
                security == null
                    ? Stream.empty()
                    : security.roles().stream().map(DeclaredName::name))
            .toList();
    Stream<Audience> signedIn =
        Stream.concat(Stream.of("user"), grants.map(grant -> grant.who().name()))
            .flatMap(
                named ->
                    roles.stream()
                        .map(
                            role ->
                                new Audience(
                                    Audience.Level.USER, false, Set.copyOf(List.of(named, role)))));
    return Stream.concat(Stream.of(Audience.ANONYMOUS), signedIn).distinct();
  }

  /** Whether a rule for reading compares its rows with the caller's values. */
  public boolean isReadByCaller() {
    return readByCaller;
  }

  public TableGrants databaseGrants() {
    return databaseGrants;
  }

  /** Whether policies may hide rows from this caller's statements, or refuse them. */
  public boolean isUnderPolicies(Audience audience) {
    return databaseGrants().roleOf(audience) == null
        ? table.policies() == TableInfo.Policies.ENFORCED
        : table.view() || table.policies() != TableInfo.Policies.NONE;
  }

  /** Whether grants and policies alone govern it. A grant with no policy does not open accounts. */
  public boolean isLeftToPolicies() {
    return databaseGrants().security() != null
        && !spec.declaresAccess()
        && (!spec.accounts || table.policies() != TableInfo.Policies.NONE);
  }

  public boolean isOpenFor(Audience audience) {
    return audience.open()
        && !spec.declaresAccess()
        && !spec.accounts
        && databaseGrants().security() == null;
  }

  public Permit permit(Operation operation, Audience audience) {
    if (!databaseGrants().allows(operation, audience)) {
      return Permit.NONE;
    }
    return isOpenFor(audience) || isLeftToPolicies()
        ? Permit.ALL
        : Permit.of(grants(operation), audience);
  }

  /** Whether the caller may do this to any row at all. */
  public boolean allows(Operation operation, Audience audience) {
    return supports(operation) && !permit(operation, audience).isDenied();
  }

  public AccessDenied denied(Operation operation, Audience audience) {
    return new AccessDenied(
        operation.verb() + " " + spec.table.name(), grants(operation), audience);
  }

  /** How the caller's statements can lock a row, which takes the right to update it. */
  public ViewInfo.Locking locking(Audience audience) {
    return databaseGrants().allows(Operation.UPDATE, audience)
            && table.columns().stream().anyMatch(column -> column.rights().update())
        ? table.definition().locking()
        : ViewInfo.Locking.NONE;
  }

  /** The name of the caller's value that fills a field, if one does. */
  public @Nullable String callerDefault(ApiField field) {
    return callerDefaults.get(field);
  }

  boolean hasCallerDefaults() {
    return !callerDefaults.isEmpty();
  }

  boolean isLinkable(Relation parent) {
    return parent.first().fromFields().stream()
        .anyMatch(field -> spec.has(ResourceSpec.Mark.LINKABLE, field.column().name()));
  }
}
