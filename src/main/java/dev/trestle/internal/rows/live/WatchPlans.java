package dev.trestle.internal.rows.live;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Plans;

/** Plans each kind of watch once. A plan is kept while any watch holds it. */
public final class WatchPlans {
  private record Watch(Audience audience, Selection selection, Filter filter, int firstSlot) {}

  private final Plans plans;
  private final LiveResources live;
  private final LoadingCache<Watch, WatchPlan> watches =
      Caffeine.newBuilder().executor(Runnable::run).weakValues().build(this::plan);

  public WatchPlans(Plans plans, LiveResources live) {
    this.plans = plans;
    this.live = live;
  }

  public WatchPlan watch(Audience audience, Selection selection, Filter filter, int firstSlot) {
    return watches.get(new Watch(audience, selection, filter, firstSlot));
  }

  /** Of the list with no filter and no include. */
  public Reach reach(ApiResource resource, Audience audience) {
    return new ReachFinder(plans.conditions(audience), live, Selection.whole(resource, audience))
        .find(Filter.EVERYTHING);
  }

  /** Finds the places of the logged rows that match, among the JSON array in a slot. */
  public Plan matching(ApiResource resource, Filter filter, int slot) {
    return new WatchPlanner(plans.conditions(Audience.SYSTEM), live)
        .matching(resource, filter, slot);
  }

  private WatchPlan plan(Watch watch) {
    return new WatchPlanner(plans.conditions(watch.audience), live)
        .watch(watch.selection, watch.filter, watch.firstSlot);
  }
}
