package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.values.RecordValues;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.service.Services;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** One table's hooks. Records are built here, and only for them. */
public final class Hooks<R extends Record> {
  /** Sees a row before and after its change. */
  public interface OnUpdate<R> {
    void accept(R before, R after, Services call);
  }

  public final List<BiConsumer<R, Services>> beforeCreate = new ArrayList<>();
  public final List<BiConsumer<R, Services>> afterCreate = new ArrayList<>();
  public final List<OnUpdate<R>> beforeUpdate = new ArrayList<>();
  public final List<OnUpdate<R>> afterUpdate = new ArrayList<>();
  public final List<BiConsumer<R, Services>> beforeDelete = new ArrayList<>();
  public final List<BiConsumer<R, Services>> afterDelete = new ArrayList<>();
  private final Table<R> table;

  public Hooks(Table<R> table) {
    this.table = table;
  }

  public Table<R> table() {
    return table;
  }

  boolean has(Operation operation) {
    return switch (operation) {
      case CREATE -> !beforeCreate.isEmpty() || !afterCreate.isEmpty();
      case UPDATE -> !beforeUpdate.isEmpty() || !afterUpdate.isEmpty();
      case DELETE -> !beforeDelete.isEmpty() || !afterDelete.isEmpty();
      case READ -> false;
    };
  }

  /** Returns the input as the hooks leave it. */
  RowInput before(Attempt attempt, Optional<StoredRow> stored, Services call) {
    RowInput sent = attempt.input();
    if (stored.isEmpty()) {
      return beforeCreate.isEmpty()
          ? sent
          : amend(
              attempt.resource(),
              sent,
              sent.values(),
              call,
              row -> beforeCreate.forEach(hook -> hook.accept(row, call)));
    }
    if (attempt.operation() == Operation.DELETE) {
      run(beforeDelete, stored.get(), call);
    }
    if (attempt.operation() == Operation.DELETE || beforeUpdate.isEmpty()) {
      return sent;
    }
    RowInput input = withDefaults(sent, call.sql());
    Map<ApiField, @Nullable String> merged = stored.get().values();
    R before = record(merged, call);
    merged.putAll(input.values());
    return amend(
        attempt.resource(),
        input,
        merged,
        call,
        after -> beforeUpdate.forEach(hook -> hook.accept(before, after, call)));
  }

  void after(Operation operation, StoredRow before, StoredRow after, Services call) {
    if (operation == Operation.UPDATE) {
      afterUpdate.forEach(
          hook -> hook.accept(record(before.values(), call), record(after.values(), call), call));
    } else {
      run(operation == Operation.CREATE ? afterCreate : afterDelete, after, call);
    }
  }

  private void run(List<BiConsumer<R, Services>> hooks, StoredRow row, Services call) {
    hooks.forEach(hook -> hook.accept(record(row.values(), call), call));
  }

  /** Only what a hook sets goes back through Java, so other values keep their exact text. */
  private RowInput amend(
      ApiResource resource,
      RowInput input,
      Map<ApiField, @Nullable String> shown,
      Services call,
      Consumer<R> hooks) {
    R row = record(shown, call);
    hooks.accept(row);
    Map<ApiField, @Nullable String> values = new LinkedHashMap<>();
    for (ApiField field : resource.fields()) {
      Field<?> column = table.field(field.column().name());
      if (column != null && row.changed(column)) {
        values.put(field, RecordValues.toText(row.get(column), column, field.codec(), call.sql()));
      } else if (input.values().containsKey(field)) {
        values.put(field, input.values().get(field));
      }
    }
    return input.with(values, input.reset());
  }

  private R record(Map<ApiField, @Nullable String> values, Services call) {
    R row = call.sql().newRecord(table);
    values.forEach(
        (field, text) -> {
          Field<?> column = table.field(field.column().name());
          if (column != null && text != null) {
            RecordValues.set(row, column, text, field.codec(), call.sql());
          }
        });
    row.changed(false);
    return row;
  }

  /** A hook must see what a PUT's absent fields will become. */
  private static RowInput withDefaults(RowInput input, DSLContext sql) {
    Map<ApiField, @Nullable String> values = new HashMap<>(input.values());
    for (ApiField field : input.reset()) {
      String expression = field.column().resetValue();
      if (expression != null || !field.column().hasDefault()) {
        values.put(
            field,
            expression == null
                ? null
                : sql.fetchValue(
                    DSL.field(
                        "({0})::{1}::text",
                        String.class,
                        DSL.raw(Sql.escapeMarks(expression)),
                        DSL.name(field.type().schema(), field.type().name()))));
      }
    }
    values.replaceAll(
        (field, text) -> field.type().is("bool") && text != null ? text.substring(0, 1) : text);
    return input.with(values, List.of());
  }
}
