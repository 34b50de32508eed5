package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.service.StartupException;
import java.util.stream.Stream;

/**
 * One filter of an access rule, and what makes it unfit to be served.
 *
 * @param direct the filter without the steps that it need not take
 */
public record ParsedRule(
    ApiResource resource, Operation operation, String origin, Filter written, Filter direct) {
  /**
   * A row that an INSTEAD rule has stored is read back by a later statement, where it could admit
   * itself.
   */
  void requireJudgedBeforeWrite() {
    TableInfo.Diversions diversions = resource.table().diversions();
    boolean readBack =
        operation == Operation.CREATE
            ? diversions.silentInsert()
            : operation == Operation.UPDATE && diversions.update();
    // Where a view's rows are stored is not known.
    boolean leadsBack =
        tables(direct).anyMatch(resource::equals)
            || (resource.table().view()
                && Filter.find(Filter.Related.class, direct)
                    .anyMatch(related -> related.relation().isToMany()));
    if (readBack && leadsBack) {
      throw new StartupException(
          origin
              + ": the rule may lead back to "
              + resource
              + ", whose writes an INSTEAD rule or trigger carries out."
              + " A row could then admit itself. Use a rule on its own columns or its parents.");
    }
  }

  /** A rule sees only what the policies show, and missing a row must never admit a caller. */
  void requireNoHiddenRowAdmits() {
    Filter.find(Filter.Not.class, direct)
        .flatMap(ParsedRule::tables)
        .filter(ParsedRule::hidesRows)
        .findFirst()
        .ifPresent(
            table -> {
              throw new StartupException(
                  origin
                      + ": the rule admits callers where "
                      + table
                      + " lacks a row, but policies may hide that row from them."
                      + " Write this condition as a policy, with a SECURITY DEFINER function.");
            });
  }

  /** Whether policies may keep some of its rows from a caller's role. */
  public static boolean hidesRows(ApiResource table) {
    return table.access().databaseGrants().security() != null
        && table.table().policies() != TableInfo.Policies.NONE;
  }

  /** Those that the filter reads through relations. */
  public static Stream<ApiResource> tables(Filter filter) {
    return Filter.find(Filter.Related.class, filter)
        .flatMap(related -> related.relation().links().stream())
        .map(Relation.Link::to);
  }
}
