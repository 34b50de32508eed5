package dev.trestle.internal.rows.live;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.log.SqlFailures;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.validation.Validation;
import java.sql.SQLTransientConnectionException;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells what the entries of the change log mean for the lists that callers follow. */
public final class LiveLists {
  private static final Logger LOG = LoggerFactory.getLogger(LiveLists.class);

  private final PlanRunner runner;
  private final WatchStatements statements;

  private final LiveResources live;

  /** Each kind of watch is planned once. A plan is kept while any watch holds it. */
  private final LoadingCache<WatchPlan.Key, WatchPlan> plans =
      Caffeine.newBuilder().executor(Runnable::run).weakValues().build(this::plan);

  public LiveLists(PlanRunner runner) {
    live = new LiveResources(runner.model());
    this.runner = runner;
    statements = new WatchStatements(runner.database());
  }

  /**
   * The columns that the log must hold, by table. A hidden one is among them only if a rule or a
   * policy reads it.
   */
  public Map<TableName, Set<String>> logged() {
    Map<TableName, Set<String>> logged = new LinkedHashMap<>();
    BiConsumer<ApiResource, Collection<ApiField>> log =
        (resource, fields) ->
            logged
                .computeIfAbsent(resource.table().name(), table -> new TreeSet<>())
                .addAll(fields.stream().map(field -> field.column().name()).toList());
    for (ApiResource resource : live.all().toList()) {
      log.accept(resource, resource.fieldsShownTo(Audience.ADMIN));
      for (Audience audience :
          Stream.concat(resource.access().audiences(), Stream.of(Audience.ADMIN)).toList()) {
        // That of the list with no filter and no include.
        Selection whole = Selection.whole(resource, audience);
        Reach reach =
            new ReachFinder(runner.plans().conditions(audience), live, whole)
                .find(Filter.EVERYTHING);
        log.accept(resource, reach.rights());
        reach.influences().forEach(influence -> log.accept(influence.resource(), influence.used()));
        reach.unjudged().forEach(table -> logged.putIfAbsent(table, new TreeSet<>()));
      }
    }
    return logged;
  }

  /** Describes the changes of a resource for a receiver that the project trusts. */
  public ChangeReport report(
      ApiResource resource, @Nullable Clause where, @Nullable List<DeclaredName> fields) {
    return new ChangeReport(runner, planner(Audience.SYSTEM), resource, where, fields);
  }

  /**
   * Reads a request to follow a list. Its faults are reported {@code at} a place, and {@code
   * earlier} are the other watches of its stream.
   */
  public RowWatch watch(
      ResourceReader reader, QueryString query, Validation at, List<RowWatch> earlier) {
    return new RowWatch(
        runner,
        plans::get,
        reader,
        query,
        at,
        earlier.stream().mapToLong(watch -> watch.includes).sum());
  }

  /**
   * The events of those watches that have any. It throws while the database is away, when the job's
   * time is up, and if several changes give more than the budget holds.
   *
   * @param since gives the changes in some tables that have been committed after these
   */
  public Map<RowWatch, List<WatchEvent>> judge(
      List<RowWatch> watches,
      List<RowChange> changes,
      Function<Set<String>, List<RowChange>> since,
      EventBudget budget) {
    Map<RowWatch, List<WatchEvent>> events = new HashMap<>();
    watches.stream()
        .collect(Collectors.groupingBy(watch -> watch.plan))
        .forEach(
            (plan, alike) -> {
              Map<RowWatch, List<WatchEvent>> found = judge(alike, changes, true, budget);
              Set<String> others =
                  plan.reach().tables().map(TableName::sql).collect(Collectors.toSet());
              List<RowWatch> removing =
                  alike.stream()
                      .filter(
                          watch ->
                              found.getOrDefault(watch, List.of()).stream()
                                  .anyMatch(event -> event.kind() == WatchEvent.Kind.REMOVE))
                      .toList();
              events.putAll(found);
              if (!others.isEmpty() && !removing.isEmpty()) {
                // A former row is judged by today's memberships. Whoever has gained one since must
                // not learn its key.
                events.putAll(judge(removing, since.apply(others), false, budget));
              }
            });
    return events;
  }

  private Map<RowWatch, List<WatchEvent>> judge(
      List<RowWatch> alike, List<RowChange> changes, boolean ownRows, EventBudget budget) {
    RowWatch first = alike.get(0);
    try {
      WatchImages images =
          new WatchImages(first.resource, first.plan.reach(), changes, place -> ownRows);
      return images.areJudgeable()
          ? eventsOf(alike, images, budget, changes.size() == 1 || !ownRows)
          : resets(alike);
    } catch (EventBudget.TooLarge e) {
      throw e;
    } catch (RuntimeException e) {
      if (e instanceof DataAccessException failure && (isAway(failure) || isOutOfTime(failure))) {
        throw e;
      }
      // Trying again would hold up every other stream.
      LOG.warn(
          "Changes of {} could not be judged, so its watches are reset: {}",
          first.resource,
          e instanceof DataAccessException
              ? SqlFailures.forLog(e).getMessage()
              : e.getClass().getName());
      return resets(alike);
    }
  }

  private Map<RowWatch, List<WatchEvent>> eventsOf(
      List<RowWatch> alike, WatchImages images, EventBudget budget, boolean indivisible) {
    Map<RowWatch, List<WatchEvent>> events = new HashMap<>();
    if (images.isEmpty()) {
      return events;
    }
    RowWatch first = alike.get(0);
    Map<RowWatch.Viewer, List<RowWatch>> byViewer =
        alike.stream().collect(Collectors.groupingBy(watch -> watch.viewer));
    List<RowWatch.Viewer> viewers = List.copyOf(byViewer.keySet());
    WatchResults results = new WatchResults(first.resource, first.plan, budget);
    statements.run(first.plan, viewers, images, results, indivisible);
    for (int i = 0; i < viewers.size(); i++) {
      List<WatchEvent> own = results.of(i);
      if (!own.isEmpty()) {
        Objects.requireNonNull(byViewer.get(viewers.get(i)))
            .forEach(watch -> events.put(watch, own));
      }
    }
    return policiesHold(first) ? events : resets(alike);
  }

  public static Map<RowWatch, List<WatchEvent>> resets(List<RowWatch> watches) {
    return watches.stream()
        .collect(Collectors.toMap(watch -> watch, watch -> List.of(WatchEvent.RESET)));
  }

  /** A plan holds the SQL of the policies as they were when the catalog was read. */
  private boolean policiesHold(RowWatch watch) {
    List<ApiResource> judged =
        Stream.concat(
                Stream.of(watch.resource),
                watch.plan.reach().influences().stream().map(Reach.Influence::resource))
            .toList();
    boolean underPolicies =
        watch.plan.plan().sql().role() != null
            || judged.stream()
                .anyMatch(resource -> resource.table().policies() == TableInfo.Policies.ENFORCED);
    List<TableName> tables = judged.stream().map(resource -> resource.table().name()).toList();
    return !underPolicies
        || runner
            .database()
            .use(connection -> runner.model().catalog().policyStamps().holdFor(tables, connection));
  }

  public static boolean isOutOfTime(DataAccessException e) {
    return e.sqlState().equals("57014");
  }

  private static boolean isAway(DataAccessException e) {
    return e.sqlState().matches("08...|57P..")
        || e.getCause(SQLTransientConnectionException.class) != null;
  }

  private WatchPlan plan(WatchPlan.Key key) {
    return planner(key.audience()).watch(key.selection(), key.filter(), key.firstSlot());
  }

  private WatchPlanner planner(Audience audience) {
    return new WatchPlanner(runner.plans().conditions(audience), live);
  }
}
