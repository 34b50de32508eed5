package dev.trestle.internal.rows;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.typed.CallerSql;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jooq.exception.DataAccessException;

/**
 * The one door to rows, for one caller. It authorizes, and what it hands out is not asked again.
 */
public record Rows(RowStore store, Identity caller, Services context, boolean overHttp) {

  /** The same door for a program's own code, to which resources without routes are open too. */
  public Rows forJava() {
    return new Rows(store, caller, context, false);
  }

  /** For joining several writes in one transaction. */
  public Database database() {
    return store.runner.database();
  }

  /** Starts the checks of a body. */
  public Validation validation() {
    return Validation.start(context).at("body");
  }

  /** The names that the caller may use in a query. */
  public VisibleNames vocabulary() {
    return new VisibleNames(caller.audience(), store.reads.limits(), overHttp);
  }

  /** Throws {@link AccessDenied} if the caller may read no row at all. */
  public ResourceReader read(ApiResource resource) {
    authorize(resource, Operation.READ);
    return new ResourceReader(store.reads, resource, caller, vocabulary());
  }

  /** For a program's own queries. Each of their tables is authorized as {@link #read} does. */
  public CallerSql sql() {
    return new CallerSql(store.guards.get(), caller, context::sql);
  }

  /** Throws {@link AccessDenied} if the caller may do this to no row at all. */
  public ResourceWriter write(ApiResource resource, Operation operation) {
    authorize(resource, operation);
    return new ResourceWriter(store.writes, resource, operation, caller, context);
  }

  /** Throws {@link AccessDenied} if the caller may call none of the overloads. */
  public FunctionCalls call(List<ApiFunction> overloads) {
    List<ApiFunction> open =
        overloads.stream().filter(one -> one.admits(caller.audience())).toList();
    if (open.isEmpty()) {
      throw new AccessDenied(
          "call " + overloads.get(0).name(),
          Objects.requireNonNullElse(overloads.get(0).spec().access(), List.of()),
          caller.audience());
    }
    return new FunctionCalls(this, open, store.runner, store.changes());
  }

  /**
   * Keeps others from writing the first rows that match until the transaction ends. It tells
   * nothing about them.
   */
  public void lock(Match match, int most) {
    new RowLocks(store.runner, caller).all(match, most);
  }

  /**
   * Like {@link #lock}, in the order of their keys. It passes over rows that cannot be locked so.
   */
  public void lockInOrder(Match match, int most) {
    new RowLocks(store.runner, caller).inOrder(match, most);
  }

  /**
   * Runs several writes, and checks the table's deferrable constraints only after the last. A fault
   * is blamed on the {@code place}.
   */
  public void deferringChecks(ApiResource resource, String place, Runnable writes) {
    String names =
        resource.table().constraints().stream()
            .filter(Constraint::deferrable)
            .map(key -> new TableName(resource.table().name().schema(), key.name()).sql())
            .collect(Collectors.joining(", "));
    if (names.isEmpty()) {
      writes.run();
      return;
    }
    database().update(new Query("set constraints " + names + " deferred", List.of()));
    writes.run();
    try {
      database().update(new Query("set constraints " + names + " immediate", List.of()));
    } catch (DataAccessException e) {
      throw store.runner.explain(
          e,
          new Attempt(resource, Operation.UPDATE, caller, new RowInput(Map.of(), List.of(), place)),
          null,
          new Operands());
    }
  }

  private void authorize(ApiResource resource, Operation operation) {
    if (resource.access().permit(operation, caller.audience()).isDenied()) {
      throw resource.access().denied(operation, caller.audience());
    }
  }
}
