package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.Collections;
import java.util.List;

/**
 * Decides which statements get the caller in {@code request.jwt.claims}. Setting it takes time, so
 * those go without in which nothing can read it.
 */
public record ClaimReaders(boolean inSchema, boolean inHistory) {
  public static ClaimReaders of(ApiModel model) {
    return new ClaimReaders(
        model.catalog().server().readsClaims(),
        model.resources().values().stream().anyMatch(resource -> resource.history() != null));
  }

  public boolean exist() {
    return inSchema || inHistory;
  }

  boolean meet(Shape shape, Sql sql) {
    if (shape instanceof Shape.Insert insert) {
      return meetWrite(insert.resource(), false);
    }
    if (shape instanceof Shape.Update update) {
      return meetWrite(
          update.resource(),
          mayCascade(update.resource(), update.fields())
              || mayCascade(update.resource(), update.reset()));
    }
    if (shape instanceof Shape.UpdateAll update) {
      return meetWrite(update.resource(), mayCascade(update.resource(), update.fields()));
    }
    if (shape instanceof Shape.Delete delete) {
      return meetWrite(delete.resource(), true);
    }
    return inSchema
        && sql.tables().stream()
            .anyMatch(table -> !table.name().schema().isEmpty() && isComputed(table));
  }

  /** A write that {@code cascades} may fire the triggers of other tables. */
  private boolean meetWrite(ApiResource resource, boolean cascades) {
    TableInfo table = resource.table();
    return resource.history() != null
        || table.runsCode()
        || (exist() && (cascades || table.hasChildTables() || isComputed(table)))
        || table.columns().stream()
            .anyMatch(column -> String.valueOf(column.defaultValue()).contains("request.jwt"));
  }

  private static boolean isComputed(TableInfo table) {
    return table.view() || table.policies() == TableInfo.Policies.ENFORCED;
  }

  private static boolean mayCascade(ApiResource resource, List<ApiField> written) {
    return resource.table().constraints(Constraint.Unique.class).stream()
        .anyMatch(key -> !Collections.disjoint(resource.columns(key.columns()), written));
  }
}
