package dev.trestle.internal.rows;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.rows.access.FileOwners;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.execute.CombinedStatements;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.StreamLimit;
import dev.trestle.internal.rows.live.LiveLists;
import dev.trestle.internal.rows.live.LiveResources;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.rows.read.Reads;
import dev.trestle.internal.rows.read.SharedReads;
import dev.trestle.internal.rows.sql.RowRules;
import dev.trestle.internal.rows.write.Creates;
import dev.trestle.internal.rows.write.Hooks;
import dev.trestle.internal.rows.write.Observers;
import dev.trestle.internal.rows.write.SharedInserts;
import dev.trestle.internal.rows.write.Updates;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import java.util.Map;

/** The rows of one version of the API, with what all its callers share. */
public final class RowStore {
  private final ApiModel model;
  private final Map<ApiResource, Hooks<?>> hooks;
  private final Changes changes;
  private final PlanRunner runner;
  private final Lazy<LiveLists> live;
  private final SharedReads sharedReads = new SharedReads();
  private final SharedInserts sharedInserts = new SharedInserts();
  private final CombinedStatements joinedUpdates = new CombinedStatements();
  private volatile FileOwners files = (caller, id) -> false;

  public RowStore(
      ApiModel model,
      Map<ApiResource, Hooks<?>> hooks,
      Database database,
      QueryLimits limits,
      StreamLimit streams,
      Runnable whenStale) {
    this.model = model;
    this.hooks = hooks;
    new LiveResources(model).check();
    changes = new Changes(model, database);
    runner = new PlanRunner(model, database, limits, streams, changes, whenStale);
    live = new Lazy<>(() -> new LiveLists(model, runner));
  }

  /** Opens the door for one caller. Rules and hooks get the {@code context}. */
  public Rows as(Identity caller, Services context) {
    Observers observers = new Observers(hooks, changes, files, context);
    return new Rows(
        runner,
        caller,
        observers,
        new Reads(runner, sharedReads, caller),
        new Creates(runner, sharedInserts, observers, caller),
        new Updates(runner, joinedUpdates, observers, caller));
  }

  public void askAboutFiles(FileOwners owners) {
    files = owners;
  }

  public RowRules rules() {
    return runner.plans().rules();
  }

  public ApiModel model() {
    return model;
  }

  public LiveLists live() {
    return live.get();
  }

  public Changes changes() {
    return changes;
  }
}
