package dev.trestle.internal.rows.typed;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.internal.store.pool.Query;
import java.sql.PreparedStatement;
import java.util.function.Supplier;
import org.jooq.BindContext;
import org.jooq.DSLContext;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/**
 * A program's own select, to stand inside a statement of ours.
 *
 * @param guarded whether it comes from a caller's context, so that its failure may quote a row
 *     which they cannot see
 */
public record OwnQuery(
    String text, Query.Binder binder, @Nullable CallerRole role, boolean guarded) {
  /** One from a caller's context keeps its guard. */
  public static OwnQuery of(Select<?> select, Supplier<DSLContext> plain) {
    return CallerSql.of(select.configuration())
        .map(caller -> caller.guarded(select))
        .orElseGet(() -> unguarded(select, plain.get()));
  }

  private static OwnQuery unguarded(Select<?> select, DSLContext sql) {
    String text = sql.render(select);
    if (text.contains(Names.quote(GuardedSelects.WINDOW))) {
      throw GuardedSelects.lost();
    }
    return new OwnQuery(
        text, (statement, before) -> bind(select, sql, statement, before), null, false);
  }

  @SuppressWarnings("removal")
  static int bind(Select<?> select, DSLContext sql, PreparedStatement statement, int before) {
    BindContext context = sql.bindContext(statement);
    for (int i = 0; i < before; i++) {
      context.nextIndex();
    }
    return context.visit(select).peekIndex() - 1;
  }
}
