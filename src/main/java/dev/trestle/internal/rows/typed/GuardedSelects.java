package dev.trestle.internal.rows.typed;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.regex.Pattern;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.SelectFinalStep;
import org.jooq.SelectQuery;
import org.jooq.WindowDefinition;
import org.jooq.WithStep;
import org.jooq.impl.CustomField;
import org.jooq.impl.DSL;
import org.jooq.impl.SQLDataType;

/**
 * Marks each select that a caller's context begins. jOOQ lets any context run it, or take it as a
 * subquery, and the guard would be lost there. So the select itself refuses to run in one. The mark
 * is a window that nothing uses, since that changes no result.
 */
final class GuardedSelects {
  static final String WINDOW = "trestle guard";
  private static final Pattern ALONE =
      Pattern.compile(Pattern.quote(" window \"" + WINDOW + "\" as (partition by 1)") + "(?!,)");
  private static final Field<Integer> MARK =
      CustomField.of(
          "mark",
          SQLDataType.INTEGER,
          context -> {
            if (context.executeContext() != null
                && CallerSql.of(context.configuration()).isEmpty()) {
              throw lost();
            }
            context.sql(1);
          });
  private static final WindowDefinition DEFINITION = DSL.name(WINDOW).as(DSL.partitionBy(MARK));

  private GuardedSelects() {}

  static IllegalStateException lost() {
    return new IllegalStateException(
        "A query from sqlAsCaller() would lose its guard in another context. Run it, and any query around it, with sqlAsCaller().");
  }

  @SuppressWarnings("ReferenceEquality")
  static boolean isMark(QueryPart part) {
    return part == MARK;
  }

  static String unmarked(String sql) {
    return ALONE.matcher(sql).replaceAll("");
  }

  /** The {@code target} is a context, or a step of a WITH. */
  static <T> T marking(Class<T> type, Object target) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (self, method, arguments) -> {
              Object result;
              try {
                result = method.invoke(target, arguments);
              } catch (InvocationTargetException e) {
                throw e.getTargetException();
              }
              if (result instanceof SelectFinalStep<?> select) {
                select.getQuery().addWindow(DEFINITION);
              } else if (result instanceof SelectQuery<?> select) {
                select.addWindow(DEFINITION);
              }
              return result instanceof WithStep ? marking(method.getReturnType(), result) : result;
            }));
  }
}
