package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.CallerOperand;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.codec.JavaTypes;
import java.util.Collections;
import java.util.List;
import org.apache.commons.codec.digest.DigestUtils;
import org.jooq.Field;
import org.jooq.impl.DSL;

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

  /** The setting through which a history's trigger learns who has updated each row. */
  public static String queueOf(ApiResource resource) {
    return "trestle_writers.t"
        + DigestUtils.sha256Hex(resource.table().name().sql()).substring(0, 16);
  }

  /**
   * Whether an update names its caller by that queue, so that callers can share a statement. The
   * history also learns from it that the update is a caller's own.
   */
  static boolean queuesCaller(ApiResource resource, Audience audience) {
    return resource.history() != null
        && !audience.isSystem()
        && !resource.table().diversions().silentUpdate();
  }

  /**
   * A cell of RETURNING, which is computed for each row in the order in which their triggers fire.
   */
  static Field<Object> queueing(ApiResource resource, SqlDraft draft) {
    ApiField text =
        ApiField.of(
            "id", Column.ofQuery("id", JavaTypes.of(String.class).orElseThrow(), null), false);
    return DSL.field(
        "(pg_catalog.set_config({0}, pg_catalog.array_append(nullif(pg_catalog.current_setting({0}, true), '')::text[], {1}::text)::text, true) is null)",
        DSL.inline(queueOf(resource)),
        draft.value(new Bind.OfCaller(CallerOperand.of("id", text))));
  }

  boolean meet(Shape shape, Sql sql) {
    if (shape instanceof Shape.Insert insert) {
      return insert.resource().history() != null || meetWrite(insert.resource(), false);
    }
    if (shape instanceof Shape.Update update) {
      ApiResource resource = update.resource();
      boolean cascades =
          mayCascade(resource, update.fields()) || mayCascade(resource, update.reset());
      return (resource.history() != null && !queuesCaller(resource, update.audience()))
          || meetWrite(resource, cascades);
    }
    if (shape instanceof Shape.UpdateAll update) {
      return update.resource().history() != null
          || meetWrite(update.resource(), mayCascade(update.resource(), update.fields()));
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
    return table.runsCode()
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
