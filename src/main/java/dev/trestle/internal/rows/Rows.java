package dev.trestle.internal.rows;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.typed.CallerSql;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import java.util.List;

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
      throw new AccessDenied("call " + overloads.get(0).name());
    }
    return new FunctionCalls(this, open, store.runner, store.changes());
  }

  private void authorize(ApiResource resource, Operation operation) {
    if (resource.access().permit(operation, caller.audience()).isDenied()) {
      throw resource.access().denied(operation);
    }
  }
}
