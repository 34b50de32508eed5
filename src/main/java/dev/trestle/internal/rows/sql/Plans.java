package dev.trestle.internal.rows.sql;

import com.github.benmanes.caffeine.cache.Caffeine;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.store.catalog.ServerTraits;
import java.util.List;
import java.util.Map;

/** Plans each shape once, and keeps the plans that are in use. */
public final class Plans {
  private static final long MAX_CHARACTERS = 2_000_000;

  private final RowRules rules;
  private final Map<ApiResource, List<ApiField>> keysToCaller;
  private final ApiModel model;
  private final int rowLimit;
  private final ServerTraits server;
  private final com.github.benmanes.caffeine.cache.Cache<Shape, Plan> plans =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_CHARACTERS)
          .weigher((Shape shape, Plan plan) -> plan.sql().text().length())
          .build();

  public Plans(ApiModel model, QueryLimits limits) {
    rules = new RowRules(model);
    keysToCaller = CallerKeys.of(model, rules);
    this.model = model;
    server = model.catalog().server();
    rowLimit = limits.responseRows();
  }

  public RowRules rules() {
    return rules;
  }

  /** The foreign keys through which some rule finds the caller. */
  public List<ApiField> keysToCaller(ApiResource resource) {
    return keysToCaller.getOrDefault(resource, List.of());
  }

  public Plan of(Shape shape) {
    return plans.get(shape, this::plan);
  }

  /** For one new statement. */
  public Conditions conditions(Audience audience) {
    return new Conditions(new SqlDraft(audience, server), rules, audience);
  }

  private Plan plan(Shape shape) {
    Conditions conditions = conditions(shape.audience());
    if (shape instanceof Shape.Joined joined) {
      return Plan.bare(plan(joined.part()).sql().joined(joined.parts()));
    }
    if (shape instanceof Shape.Rows rows) {
      return new ReadPlanner(conditions, rowLimit).rows(rows);
    }
    if (shape instanceof Shape.Invoke invoke) {
      return new CallPlanner(conditions).invoke(invoke.call());
    }
    if (shape instanceof Shape.Count count) {
      return new ReadPlanner(conditions, rowLimit).count(count);
    }
    if (shape instanceof Shape.One one) {
      return new ReadPlanner(conditions, rowLimit).one(one);
    }
    if (shape instanceof Shape.Lock lock) {
      return new WritePlanner(conditions, lock.resource()).lock(lock);
    }
    if (shape instanceof Shape.Trial trial) {
      return new WritePlanner(conditions, trial.resource()).trial(trial);
    }
    if (shape instanceof Shape.Insert insert) {
      return new WritePlanner(conditions, insert.resource()).insert(insert);
    }
    if (shape instanceof Shape.Update update) {
      return new WritePlanner(conditions, update.resource()).update(update);
    }
    if (shape instanceof Shape.UpdateAll update) {
      return new WritePlanner(conditions, update.resource()).updateAll(update);
    }

    if (shape instanceof Shape.Keys keys) {
      return new KeyPlanner(conditions).keys(keys);
    }
    Shape.Delete delete = (Shape.Delete) shape;
    return new WritePlanner(conditions, delete.resource()).delete(delete);
  }
}
