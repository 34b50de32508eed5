package dev.trestle.internal.rows.history;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.typed.OwnQuery;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The recorded changes of one table, for one caller. */
public record HistoryLog(Histories histories, HistoryLayout layout, Identity caller) {
  public static HistoryLog of(Histories histories, ApiResource resource, Identity caller) {
    return new HistoryLog(
        histories,
        HistoryLayout.read(histories.runner.database(), resource)
            .orElse(new HistoryLayout(0, resource, Map.of())),
        caller);
  }

  public OwnQuery list(@Nullable RowKey key) {
    return new VisibleEntries(histories, layout, key == null ? null : recorded(key), caller)
        .asList();
  }

  public Optional<StoredRow> undo(
      RowKey key,
      String id,
      Function<Operation, ResourceWriter> writers,
      Supplier<ResourceWriter> ownCreates) {
    Entry entry =
        new VisibleEntries(histories, layout, recorded(key), caller)
            .find(id)
            .orElseThrow(
                () ->
                    new Refusal(
                        Refusal.Reason.NOT_FOUND, "The history of this row has no such entry."));
    return new Undo(histories, writers.apply(entry.reversal()), ownCreates, entry, key).run();
  }

  /**
   * Rows that went with it, and whose table has no history of its own, were recorded only for its
   * sake.
   */
  public void erase(RowKey key) {
    Database database = histories.runner.database();
    String ofRow = "table_id = ? and row_key = ?";
    List<@Nullable String> values =
        List.of(Integer.toString(layout.table()), Literals.arrayOf(recorded(key), ','));
    database.atomically(
        () -> {
          for (Entry delete :
              Entry.read(database, layout, ofRow + " and new_row is null", values)) {
            markParents(delete);
            List<String> copies =
                new CascadedEntries(histories)
                    .of(delete).stream()
                        .filter(entry -> entry.resource().history() == null)
                        .map(Entry::id)
                        .toList();
            database.update(
                "delete from trestle.row_history where began = ? and id = any (?)",
                Arrays.asList(delete.began(), Literals.arrayOf(copies, ',')));
          }
          return database.update("delete from trestle.row_history where " + ofRow, values);
        });
  }

  /** A parent that this row went with can no longer come back whole. */
  private void markParents(Entry delete) {
    Database database = histories.runner.database();
    for (Constraint.Foreign key : layout.resource().table().constraints(Constraint.Foreign.class)) {
      histories
          .runner
          .model()
          .resourceOf(key.target())
          .flatMap(parent -> HistoryLayout.read(database, parent))
          .ifPresent(
              parent ->
                  database.update(
                      "update trestle.row_history set old_row = old_row || ? where began = ? and id < ? and table_id = ? and new_row is null and trestle.history_key(?, old_row) = ?",
                      Arrays.asList(
                          Json.text(Map.of(HistoryLayout.LOST, layout.resource().name())),
                          delete.began(),
                          delete.id(),
                          Integer.toString(parent.table()),
                          parent.ids(parent.resource().columns(key.targetColumns())),
                          Literals.arrayOf(
                              layout.resource().columns(key.columns()).stream()
                                  .map(delete.before()::get)
                                  .toList(),
                              ','))));
    }
  }

  /** The key as the trigger has printed it. The stored row knows its own spelling. */
  private List<String> recorded(RowKey key) {
    List<ApiField> fields = key.resource().key();
    if (fields.stream().allMatch(part -> part.codec().isInteger())) {
      return key.parts();
    }
    RowKey spelt =
        new SystemWrites(histories, caller).read(key).flatMap(StoredRow::key).orElse(key);
    String printed =
        fields.stream()
            .map(part -> "concat(?::" + Sql.escapeMarks(part.type().sql()) + ")")
            .collect(Collectors.joining(", ", "select array[", "]"));
    return histories
        .runner
        .database()
        .query(
            new Query(printed, List.copyOf(spelt.parts())),
            row -> row.next() ? List.of((String[]) row.getArray(1).getArray()) : List.of());
  }
}
