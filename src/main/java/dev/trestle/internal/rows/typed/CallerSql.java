package dev.trestle.internal.rows.typed;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.log.SqlFailures;
import dev.trestle.internal.rows.execute.KeptRows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.internal.store.pool.Query;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.ExecuteListenerProvider;
import org.jooq.Record;
import org.jooq.Select;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs jOOQ's queries on what one caller may read. */
public final class CallerSql implements ExecuteListenerProvider {
  private static final Logger LOG = LoggerFactory.getLogger(CallerSql.class);
  private final Guards guards;
  private final Identity caller;
  private final Configuration base;

  public CallerSql(Guards guards, Identity caller, Supplier<DSLContext> own) {
    this.guards = guards;
    this.caller = caller;
    base = guards.configuration(own);
  }

  /** Empty unless the configuration is that of a {@link #context}. */
  static Optional<CallerSql> of(@Nullable Configuration configuration) {
    return Optional.ofNullable(
        configuration == null ? null : (CallerSql) configuration.data(CallerSql.class));
  }

  /**
   * PostgreSQL may test a condition on a row before the rule, and quote its value in an error. So
   * only failures that are not about the query keep their words.
   */
  public static RuntimeException withoutValues(RuntimeException failure) {
    if (!(failure instanceof DataAccessException refused)
        || refused.sqlState().matches("(00|08|25|40|53|55|57)...")) {
      return failure;
    }
    if (refused.sqlState().equals("42501")) {
      return new AccessDenied("run this query");
    }
    LOG.error("A query under a caller's rules failed", SqlFailures.forLog(failure));
    return new DataAccessException(
        "The query failed with SQLSTATE " + refused.sqlState() + ". The log has the cause.");
  }

  public DSLContext context() {
    Configuration configuration = base.deriveAppending((ExecuteListenerProvider) this);
    configuration.data(CallerSql.class, this);
    return GuardedSelects.marking(DSLContext.class, configuration.dsl());
  }

  /**
   * Whether a query of this caller's has made the record, so that it holds nothing which is not for
   * them.
   */
  public static boolean hasFetched(Identity caller, Record row) {
    return of(row.configuration()).filter(maker -> maker.caller.equals(caller)).isPresent();
  }

  /**
   * Keeps the rows of a select that starts with all the resource's columns, as PostgreSQL's text.
   */
  public List<StoredRow> rows(ApiResource resource, Select<?> select) {
    OwnQuery query = guarded(select);
    KeptRows kept =
        new KeptRows(resource, guards.readable(resource, caller.audience()), Integer.MAX_VALUE);
    try {
      guards
          .runner
          .database()
          .rows(
              new Query(query.text(), query.binder(), List.of(), query.role(), null, false), kept);
      return kept.rows;
    } catch (DataAccessException e) {
      throw withoutValues(e);
    }
  }

  OwnQuery guarded(Select<?> select) {
    DSLContext sql = base.dsl();
    Guards.Guarded guarded = guards.of(caller.audience(), sql.render(select), select, base);
    return new OwnQuery(
        guarded.text(),
        (statement, before) ->
            OwnQuery.bind(
                select, sql, statement, Query.bind(guarded.values(caller), statement, before)),
        guarded.role(caller),
        true);
  }

  @Override
  public ExecuteListener provide() {
    return new Execution();
  }

  private final class Execution implements ExecuteListener {
    private static final long serialVersionUID = 1;
    private transient Guards.Guarded guarded = new Guards.Guarded("", List.of());
    private transient Runnable leave = () -> {};

    @Override
    public void start(ExecuteContext run) {
      if (run.query() == null) {
        throw QueryInspection.refusal("a batch or a routine");
      }
    }

    @Override
    public void renderEnd(ExecuteContext run) {
      guarded =
          guards.of(
              caller.audience(),
              String.valueOf(run.sql()),
              Objects.requireNonNull(run.query()),
              base);
      run.sql(guarded.text());
    }

    /**
     * jOOQ numbers its own parameters from 1, so it gets a statement that moves them behind ours.
     */
    @Override
    public void bindStart(ExecuteContext run) {
      List<@Nullable String> values = guarded.values(caller);
      PreparedStatement statement = Objects.requireNonNull(run.statement());
      if (values.isEmpty()) {
        return;
      }
      try {
        Query.bind(values, statement, 0);
      } catch (SQLException e) {
        throw new DataAccessException("Cannot bind a rule's values", e);
      }
      run.statement(
          (PreparedStatement)
              Proxy.newProxyInstance(
                  CallerSql.class.getClassLoader(),
                  new Class<?>[] {PreparedStatement.class},
                  (self, method, arguments) -> {
                    if (method.getDeclaringClass() == PreparedStatement.class
                        && method.getName().startsWith("set")) {
                      arguments[0] = (Integer) arguments[0] + values.size();
                    }
                    try {
                      return method.invoke(statement, arguments);
                    } catch (InvocationTargetException e) {
                      throw e.getTargetException();
                    }
                  }));
    }

    @Override
    public void executeStart(ExecuteContext run) {
      CallerRole role = guarded.role(caller);
      if (role != null) {
        try {
          // The role ends with the statement, so no rows can be fetched later.
          Objects.requireNonNull(run.statement()).setFetchSize(0);
          leave =
              guards
                  .runner
                  .database()
                  .readingAs(role, (Connection) run.connection().unwrap(PGConnection.class));
        } catch (SQLException e) {
          throw new DataAccessException("Cannot take the caller's role", e);
        }
      }
    }

    @Override
    public void executeEnd(ExecuteContext run) {
      Runnable once = leave;
      leave = () -> {};
      once.run();
    }

    @Override
    public void exception(ExecuteContext run) {
      run.exception(withoutValues(Objects.requireNonNull(run.exception())));
      executeEnd(run);
    }
  }
}
