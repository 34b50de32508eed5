package dev.trestle.internal.feature.review;

import dev.trestle.internal.apidocs.Visibility;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.TableGrants;
import dev.trestle.internal.store.catalog.DatabaseRoles;
import dev.trestle.internal.store.catalog.DatabaseRoles.Cover;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds access that is often meant, and dangerous where it is not.
 *
 * @param openMode whether a resource with no rule may be open to everybody
 */
record AccessReview(ApiModel model, boolean openMode) {
  private static final List<Operation> WRITES =
      List.of(Operation.CREATE, Operation.UPDATE, Operation.DELETE);
  private static final Audience OPEN = new Audience(Audience.Level.ANONYMOUS, true, Set.of());

  Stream<Finding> findings() {
    return Stream.of(
            model.resources().values().stream().flatMap(resource -> noGrant(resource).stream()),
            pastPolicies(),
            new Bypasses(model).all(),
            model.resources().values().stream()
                .filter(resource -> !resource.access().isLeftToPolicies())
                .flatMap(resource -> publicWrite(resource).stream()),
            model.functions().values().stream()
                .flatMap(overloads -> publicCall(overloads).stream()))
        .flatMap(some -> some);
  }

  private static Optional<Finding> noGrant(ApiResource resource) {
    Collection<DatabaseRoles.Privileges> roles =
        resource.access().databaseGrants().byRole().values();
    String grants =
        roles.stream()
            .flatMap(role -> Stream.ofNullable(role.wanted()))
            .sorted()
            .collect(Collectors.joining(" "));
    return grants.isEmpty() || !roles.stream().allMatch(DatabaseRoles.Privileges::areNone)
        ? Optional.empty()
        : Optional.of(
            new Finding(
                Finding.Kind.NO_GRANT,
                resource,
                resource + " has policies but no grant, so only admins can reach it.",
                "Add this in a migration, without the roles that should have nothing: " + grants));
  }

  private static Optional<Finding> publicCall(List<ApiFunction> overloads) {
    return overloads.stream()
        .filter(
            one -> one.mayWrite() && one.spec().access() != null && one.admits(Audience.ANONYMOUS))
        .findFirst()
        .map(ApiFunction::name)
        .map(
            name ->
                new Finding(
                    Finding.Kind.PUBLIC_WRITE,
                    "rpc/" + name,
                    "Anybody can call the function " + name + ", which may write.",
                    "If it only reads, declare it stable. Or write in db/api.yaml: functions: {"
                        + name
                        + ": {access: user}}"));
  }

  private static Optional<Finding> publicWrite(ApiResource resource) {
    List<String> open =
        WRITES.stream()
            .filter(operation -> resource.access().allows(operation, Audience.ANONYMOUS))
            .map(Operation::verb)
            .toList();

    return Finding.about(
        Finding.Kind.PUBLIC_WRITE,
        resource,
        open,
        "Anybody can %s rows of " + resource + " without signing in.",
        "Under resources."
            + resource
            + ".access in db/api.yaml, give "
            + String.join(", ", open)
            + " to user or owner instead of public, and keep any where.");
  }

  /** The rows that callers reach past row-level security. */
  private Stream<Finding> pastPolicies() {
    return Stream.of(
            Finding.about(
                Finding.Kind.BYPASSED_POLICY,
                names(
                    resource ->
                        resource.access().databaseGrants().security() == null
                            && resource.table().policies() == TableInfo.Policies.BYPASSED
                            && (callers(resource).findAny().isPresent()
                                || (openMode && resource.access().isOpenFor(OPEN)))),
                "Row-level security does not protect %s, because Trestle's database role bypasses it.",
                "To apply the policies to each caller, set rowSecurity: true in db/api.yaml. Or keep callers out with access: admin."),
            Finding.about(
                Finding.Kind.NO_POLICY,
                names(
                    resource ->
                        resource.access().isLeftToPolicies()
                            && !resource.table().view()
                            && isReached(resource, Cover.UNCOVERED)),
                "Callers can reach every row of %s, which no policy covers.",
                "Enable row level security on the tables, revoke the grants, or declare access in db/api.yaml."),
            Finding.about(
                Finding.Kind.BYPASSED_POLICY,
                names(resource -> resource.table().view() && isReached(resource, Cover.BYPASSED)),
                "Callers can read past the policies of the tables under %s.",
                "Mend a view, and each view under it, with: alter view NAME set (security_invoker). A materialized view has no such setting, so revoke its grants."),
            Finding.about(
                Finding.Kind.BYPASSED_POLICY,
                names(resource -> !resource.table().view() && isReached(resource, Cover.BYPASSED)),
                "The policies of %s do not hold for a callers' role that owns the table.",
                "Mend it with: alter table NAME force row level security"))
        .flatMap(Optional::stream);
  }

  private List<String> names(Predicate<ApiResource> wanted) {
    return model.resources().values().stream().filter(wanted).map(ApiResource::name).toList();
  }

  private static boolean isReached(ApiResource resource, Cover cover) {
    TableGrants grants = resource.access().databaseGrants();
    return grants.security() != null
        && callers(resource)
            .anyMatch(audience -> Objects.requireNonNull(grants.of(audience)).cover() == cover);
  }

  /** Those who may do anything to it. */
  private static Stream<Audience> callers(ApiResource resource) {
    return resource
        .access()
        .audiences()
        .filter(audience -> new Visibility(resource, audience).mayDoAnything());
  }
}
