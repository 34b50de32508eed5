package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.rows.query.Filter;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.impl.DSL;

/**
 * The visible rows in parts that do not overlap. Under an OR, an entry that leads to another table
 * can only be tested row by row. By itself, it can lead from there to its rows.
 */
record VisibleParts(Conditions conditions) {
  List<Function<Source, Condition>> of(ApiResource resource) {
    Permit permit = resource.access().permit(Operation.READ, conditions.audience());
    Map<Boolean, List<Grant>> joined =
        permit.grants().stream()
            .collect(Collectors.partitioningBy(grant -> leadsElsewhere(resource, grant)));
    List<List<Grant>> groups =
        Stream.concat(
                Stream.of(joined.getOrDefault(false, List.of())),
                joined.getOrDefault(true, List.of()).stream().map(List::of))
            .filter(group -> !group.isEmpty())
            .toList();
    if (permit.all() || groups.size() < 2) {
      return List.of(conditions::visible);
    }
    return IntStream.range(0, groups.size())
        .<Function<Source, Condition>>mapToObj(
            i ->
                source ->
                    DSL.or(
                            groups.get(i).stream()
                                .map(grant -> conditions.covers(source, grant))
                                .toList())
                        .and(
                            DSL.and(
                                groups.subList(0, i).stream()
                                    .flatMap(List::stream)
                                    .map(
                                        earlier ->
                                            DSL.condition(
                                                "({0}) is not true",
                                                conditions.covers(source, earlier)))
                                    .toList())))
        .toList();
  }

  private boolean leadsElsewhere(ApiResource resource, Grant grant) {
    Ownership ownership = resource.ownership();
    Clause where = grant.where();
    return (grant.isFor("owner") && ownership != null && !ownership.parents().isEmpty())
        || (where != null
            && Filter.find(Filter.Related.class, conditions.filterOf(resource, where).filter())
                .findAny()
                .isPresent());
  }
}
