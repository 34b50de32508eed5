package dev.trestle.internal.rows;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.rows.access.FileOwners;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.history.Histories;
import dev.trestle.internal.rows.live.LiveLists;
import dev.trestle.internal.rows.live.LiveResources;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.GroupQueries;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.read.SharedReads;
import dev.trestle.internal.rows.sql.Plans;
import dev.trestle.internal.rows.sql.RowRules;
import dev.trestle.internal.rows.typed.Guards;
import dev.trestle.internal.rows.write.Hooks;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.rows.write.WriteStatements;
import dev.trestle.internal.rows.write.WriteStrategies;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import java.util.Map;
import java.util.Optional;

/** The rows of one version of the API, with what all its callers share. */
public final class RowStore {
  final PlanRunner runner;
  final ResourceReader.Reads reads;
  volatile ResourceWriter.Writes writes;
  final Lazy<Guards> guards;
  private final Changes changes;
  private final Lazy<LiveLists> live;
  private final Lazy<Histories> histories;

  public RowStore(
      ApiModel model,
      Map<ApiResource, Hooks<?>> hooks,
      Database database,
      QueryLimits limits,
      Runnable whenStale) {
    new LiveResources(model).check();
    changes = new Changes(model, database);
    runner =
        new PlanRunner(model, new Plans(model, limits, hooks::containsKey), database, whenStale);
    reads =
        new ResourceReader.Reads(
            runner, new SharedReads(), limits, new GroupQueries(model.bigNumbersAsStrings()));
    writes =
        new ResourceWriter.Writes(
            new WriteStrategies(runner.plans(), hooks, changes),
            new WriteStatements(runner, changes),
            (caller, id, specs) -> Optional.of(FileOwners.NO_SUCH_FILE));
    live = new Lazy<>(() -> new LiveLists(runner));
    guards = new Lazy<>(() -> new Guards(runner));
    histories = new Lazy<>(() -> new Histories(runner, changes, () -> writes.files()));
  }

  /** Opens the door for one caller. Rules and hooks get the {@code context}. */
  public Rows as(Identity caller, Services context) {
    return new Rows(this, caller, context, !caller.audience().isSystem());
  }

  public void askAboutFiles(FileOwners owners) {
    writes = new ResourceWriter.Writes(writes.strategies(), writes.statements(), owners);
  }

  public RowRules rules() {
    return runner.plans().rules();
  }

  public ApiModel model() {
    return runner.model();
  }

  public LiveLists live() {
    return live.get();
  }

  public Histories histories() {
    return histories.get();
  }

  public Changes changes() {
    return changes;
  }
}
