package dev.trestle.internal.feature.history;

import dev.trestle.config.Config;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.history.RecordedTables.Recorded;
import dev.trestle.internal.rows.history.HistoryLayout;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.OwnTriggers;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Records the changes of resources with {@code history}, and serves them. */
public final class HistoryFeature implements Feature {
  private static final Duration LONGEST_PAUSE = Duration.ofMinutes(1);
  private static final int PRUNED_AT_ONCE = 10_000;

  /**
   * It looks no further than the first entry that is young enough, so a turn that finds nothing is
   * quick.
   */
  private static final String PRUNE =
      """
      with wanted (keep, of_cascaded, recorded) as (select ?::interval, ?::interval, ?::int)
      delete from trestle.row_history where ctid = any (array(
        select ctid from trestle.row_history
        where table_id = (select recorded from wanted) and id < coalesce((
            select id from trestle.row_history where table_id = (select recorded from wanted)
              and at >= now() - (select keep from wanted) order by id limit 1), 9223372036854775807)
          and (began is null or at < now() - (select of_cascaded from wanted))
        limit %d))"""
          .formatted(PRUNED_AT_ONCE);

  private record Tables(Collection<Recorded> all) {}

  private @Nullable ScheduledFuture<?> pruning;

  @Override
  public void declare(Definition definition, Config config) {
    definition.needsOwnSchema |= definition.api.any(spec -> spec.history != null);
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    Idempotency idempotency = new Idempotency(node.database(), node.ownSchema());
    boolean records = node.role().listens() && node.role().preparesDatabase();
    app.forEachApi(
        api -> {
          ApiModel model = api.rows().model();
          List<ApiResource> declared =
              model.resources().values().stream()
                  .filter(resource -> resource.history() != null)
                  .toList();
          if (records) {
            model.faults().each(declared, resource -> requireRecordable(resource, node));
          }
          api.keep(
              Tables.class,
              new Tables(
                  records && !declared.isEmpty()
                      ? RecordedTables.of(model, node.database())
                      : List.of()));
          api.batchable(
              () ->
                  declared.stream()
                      .flatMap(
                          resource -> new HistoryRoutes(api, resource, idempotency).endpoints())
                      .toList());
        });
    Lazy<ScheduledExecutorService> timer =
        new Lazy<>(
            () -> {
              ScheduledExecutorService made = Threads.timer("history");
              node.drain().jobs.add(made::shutdownNow);
              return made;
            });
    if (records) {
      app.versions()
          .whenCurrent(
              api -> {
                Collection<Recorded> tables = api.part(Tables.class).all;
                if (!tables.isEmpty() || api.rows().model().catalog().server().keepsTriggers()) {
                  node.ownSchema()
                      .whenUsable(() -> record(tables, named(api), node.database(), timer));
                }
              });
    }
  }

  private static void requireRecordable(ApiResource resource, Node node) {
    DeclaredName declared = Objects.requireNonNull(resource.history()).declared();
    if (node.ownSchema().isUsable()) {
      OwnTriggers.requireRight(node.database(), resource.table().name(), declared);
    } else if (!node.ownSchema().isReadOnly()) {
      throw declared.fault(
          "a history needs the schema trestle, which Trestle's database role cannot make or use. Allow it with: create schema trestle authorization ROLE");
    }
  }

  private synchronized void record(
      Collection<Recorded> tables,
      Set<TableName> named,
      Database database,
      Lazy<ScheduledExecutorService> timer) {
    database.asJob(
        Duration.ofHours(1),
        () -> {
          new HistoryTriggers(database).install(tables, named);
          return true;
        });
    Optional.ofNullable(pruning).ifPresent(earlier -> earlier.cancel(false));
    pruning =
        tables.stream()
            .flatMap(table -> RecordedTables.keepOf(table.resource).stream())
            .min(Comparator.naturalOrder())
            .map(
                shortest ->
                    Threads.every(
                        timer.get(),
                        Collections.min(List.of(shortest, LONGEST_PAUSE)),
                        () -> tables.forEach(table -> prune(table, database))))
            .orElse(null);
  }

  private static void prune(Recorded table, Database database) {
    Optional<Duration> keep =
        table.resource.history() == null ? table.keep : RecordedTables.keepOf(table.resource);
    if (keep.isPresent()) {
      database.asJob(
          Duration.ofMinutes(30),
          () ->
              HistoryLayout.read(database, table.resource)
                  .map(layout -> prune(layout, keep.get(), table.keep, database)));
    }
  }

  /**
   * A delete that may have cascaded lasts as long as its parent's, which an undo would otherwise
   * restore without it.
   */
  private static long prune(
      HistoryLayout layout, Duration keep, Optional<Duration> ofCascaded, Database database) {
    List<@Nullable String> values =
        Arrays.asList(
            keep.toMillis() + " milliseconds",
            ofCascaded.map(time -> time.toMillis() + " milliseconds").orElse(null),
            Integer.toString(layout.table()));
    long removed;
    do {
      removed = database.update(PRUNE, values);
    } while (removed == PRUNED_AT_ONCE);
    return removed;
  }

  private static Set<TableName> named(ApiVersion api) {
    return api.rows().model().resources().values().stream()
        .filter(resource -> api.definition().api.declared(resource.name()).isPresent())
        .map(resource -> resource.table().name())
        .collect(Collectors.toSet());
  }
}
