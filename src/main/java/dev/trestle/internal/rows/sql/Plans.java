package dev.trestle.internal.rows.sql;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Plans each shape once, and keeps the plans that are in use. */
public final class Plans {
  private static final long MAX_CHARACTERS = 2_000_000;

  private final RowRules rules;
  private final ApiModel model;
  private final int rowLimit;
  private final ClaimReaders claims;
  private final LoadingCache<Shape, Plan> plans =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_CHARACTERS)
          .weigher((Shape shape, Plan plan) -> plan.sql().text().length())
          .build(this::plan);

  private final Predicate<ApiResource> hasHooks;

  public Plans(ApiModel model, QueryLimits limits, Predicate<ApiResource> hasHooks) {
    this.hasHooks = hasHooks;
    rules = new RowRules(model);
    this.model = model;
    rowLimit = limits.responseRows();
    claims = ClaimReaders.of(model);
  }

  public RowRules rules() {
    return rules;
  }

  public Plan of(Shape shape) {
    return plans.get(shape);
  }

  /** For one new statement. */
  public Conditions conditions(Audience audience) {
    return new Conditions(new SqlDraft(audience, model.catalog().server()), rules, audience);
  }

  private Plan plan(Shape shape) {
    Plan plan = statement(shape);
    return claims.meet(shape, plan.sql()) ? plan.with(plan.sql().withClaims()) : plan;
  }

  private Plan statement(Shape shape) {
    Conditions conditions = conditions(shape.audience());
    if (shape instanceof Shape.Combined combined) {
      return Plan.bare(
          plan(combined.part()).sql().combined(combined.parts(), combined.impatient()));
    }
    if (shape instanceof Shape.Several several) {
      Plan all = plan(several.select());
      return all.with(all.sql().rewritten(all.sql().text() + " limit " + several.most(), null));
    }
    if (shape instanceof Shape.Rows rows) {
      return new ReadPlanner(conditions, rowLimit).rows(rows, model.catalog());
    }
    if (shape instanceof Shape.Invoke invoke) {
      return new CallPlanner(conditions).invoke(invoke.call());
    }
    if (shape instanceof Shape.Guarded table) {
      return new ReadPlanner(conditions, rowLimit).readable(table.resource());
    }
    if (shape instanceof Shape.Count count) {
      return new ReadPlanner(conditions, rowLimit).count(count);
    }
    if (shape instanceof Shape.One one) {
      return new ReadPlanner(conditions, rowLimit).one(one);
    }
    if (shape instanceof Shape.Lock lock) {
      WritePlanner planner = new WritePlanner(conditions, lock.resource(), lock.operation());
      Plan plan = planner.lock(lock);
      return lock.stage() == Shape.Stage.AFTER
          ? plan
          : locking(plan, planner.limits, lock.filter(), Map.of());
    }
    if (shape instanceof Shape.Trial trial) {
      WritePlanner planner = new WritePlanner(conditions, trial.resource(), trial.operation());
      Map<ApiField, Integer> slots = slots(trial.given(), trial.resource().fields(), 0);
      return locking(planner.trial(trial), planner.limits, null, slots);
    }
    if (shape instanceof Shape.Insert insert) {
      WritePlanner planner = new WritePlanner(conditions, insert.resource(), Operation.CREATE);
      Map<ApiField, Integer> slots = slots(insert.fields(), insert.fields(), 0);
      return locking(planner.insert(insert), planner.limits, null, slots);
    }
    if (shape instanceof Shape.Update update) {
      WritePlanner planner = new WritePlanner(conditions, update.resource(), Operation.UPDATE);
      Map<ApiField, Integer> slots = slots(update.fields(), update.fields(), update.firstSlot());
      return locking(planner.update(update), planner.limits, update.filter(), slots);
    }
    if (shape instanceof Shape.UpdateAll update) {
      WritePlanner planner = new WritePlanner(conditions, update.resource(), Operation.UPDATE);
      Map<ApiField, Integer> slots = slots(update.fields(), update.fields(), update.firstSlot());
      return locking(planner.updateAll(update), planner.limits, null, slots);
    }
    if (shape instanceof Shape.Keys keys) {
      return new WritePlanner(conditions, keys.resource(), keys.operation()).keys(keys);
    }
    Shape.Delete delete = (Shape.Delete) shape;
    return new WritePlanner(conditions, delete.resource(), Operation.DELETE).delete(delete);
  }

  private Plan locking(
      Plan plan, WriteLimits limits, @Nullable Filter stored, Map<ApiField, Integer> slots) {
    TableInfo written = limits.resource().table();
    List<Trigger> triggers =
        Stream.concat(
                Stream.of(written),
                written.definition().reads().stream()
                    .flatMap(name -> model.catalog().table(name).stream()))
            .flatMap(table -> table.triggers().stream())
            .toList();
    SqlDraft draft = new SqlDraft(Audience.SYSTEM, model.catalog().server());
    RuleLocks locks =
        new RuleLocks(
            new Conditions(draft, rules, limits.audience()),
            limits,
            other ->
                hasHooks.test(limits.resource())
                    || triggers.stream()
                        .anyMatch(trigger -> trigger.mayWrite(other.table().name())));
    return plan.with(plan.sql().rewritten(plan.sql().text(), locks.plan(stored, slots)));
  }

  private static Map<ApiField, Integer> slots(
      List<ApiField> given, List<ApiField> order, int first) {
    return given.stream()
        .collect(Collectors.toMap(field -> field, field -> first + order.indexOf(field)));
  }
}
