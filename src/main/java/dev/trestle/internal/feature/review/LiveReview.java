package dev.trestle.internal.feature.review;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.live.LiveResources;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.ReadPolicy;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Finds the policies that keep a live resource's streams from following it well. */
record LiveReview(LiveResources live) {
  Stream<Finding> findings() {
    return live.all()
        .flatMap(resource -> resource.access().audiences().flatMap(who -> findings(resource, who)));
  }

  private Stream<Finding> findings(ApiResource resource, Audience audience) {
    TableName table = resource.table().name();
    // A caller who may not read the resource has no watch that could be reset.
    boolean reads = resource.access().allows(Operation.READ, audience);
    return live.policy(table, resource, audience).stream()
        .flatMap(
            policy ->
                Stream.concat(
                    reads && !policy.judgesOldRows(table)
                        ? Stream.of(reset(resource, policy))
                        : Stream.empty(),
                    undeclared(resource, policy, audience).stream()));
  }

  private static Finding reset(ApiResource resource, ReadPolicy policy) {
    String problem = "Each change in " + resource + " resets its watches, because its policy ";
    String schema = policy.closedSchema();
    return schema == null
        ? new Finding(
            Finding.Kind.LIVE_RESET,
            resource,
            problem + "calls a function that reads the table or takes a whole row.",
            "Where you can, hand the function the columns that it needs.")
        : new Finding(
            Finding.Kind.LIVE_RESET,
            resource,
            problem
                + "uses the schema %s, which the role %s may not use."
                    .formatted(schema, policy.role()),
            "Allow it with: grant usage on schema " + schema + " to " + policy.role());
  }

  /**
   * The policies of the tables that it names decide what it finds, so their functions count too.
   */
  private Optional<Finding> undeclared(ApiResource resource, ReadPolicy first, Audience audience) {
    ApiModel model = live.model();
    List<ReadPolicy> policies = new ArrayList<>(List.of(first));
    first
        .tables()
        .forEach(table -> live.policy(table, resource, audience).ifPresent(policies::add));
    Set<TableName> followed = new HashSet<>(live.dependencies(resource));
    followed.addAll(first.tables());
    followed.add(resource.table().name());
    List<String> tables =
        model.catalog().tables().values().stream()
            .filter(table -> !table.view() && !followed.contains(table.name()))
            .map(TableInfo::name)
            .filter(table -> policies.stream().anyMatch(policy -> policy.code().names(table)))
            .map(model::nameOf)
            .toList();
    return Finding.about(
        Finding.Kind.LIVE_DEPENDENCY,
        resource,
        tables,
        "A policy of "
            + resource
            + " calls a function that reads %s, and its watches do not hear of changes there.",
        "Add " + tables + " to dependsOn, under live.");
  }
}
