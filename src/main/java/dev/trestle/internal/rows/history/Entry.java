package dev.trestle.internal.rows.history;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import dev.trestle.internal.store.pool.RowSink;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One recorded change, with all that was stored of it. A missing node stands for an image that it
 * lacks.
 *
 * @param byRoute whether it is an update that a caller made with their own rights
 * @param began what it has in common with the changes that cascaded from it
 */
record Entry(
    HistoryLayout layout,
    String id,
    boolean byRoute,
    @Nullable String began,
    JsonNode oldRow,
    JsonNode newRow) {
  static List<Entry> read(
      Database database, HistoryLayout layout, String where, List<@Nullable String> values) {
    List<Entry> entries = new ArrayList<>();
    Allowance allowance = Allowance.current();
    String sql =
        database
                .ownSql()
                .apply("select id, by_route, began, old_row, new_row from trestle.row_history")
            + " where "
            + where
            + " order by id";
    database.rows(
        new Query(sql, values),
        new RowSink() {
          @Override
          public boolean expect(int bytes) {
            allowance.take(JsonReader.weight(bytes));
            return true;
          }

          @Override
          public void row(byte[][] cells) {
            entries.add(
                new Entry(
                    layout,
                    new String(cells[0], UTF_8),
                    RowLayout.isTrue(cells[1]),
                    cells[2] == null ? null : new String(cells[2], UTF_8),
                    image(cells[3]),
                    image(cells[4])));
          }
        });
    return entries;
  }

  ApiResource resource() {
    return layout.resource();
  }

  /** The write that reverses it. */
  Operation reversal() {
    return oldRow.isMissingNode()
        ? Operation.DELETE
        : newRow.isMissingNode() ? Operation.CREATE : Operation.UPDATE;
  }

  Map<ApiField, @Nullable String> before() {
    return layout.values(oldRow);
  }

  Map<ApiField, @Nullable String> after() {
    return layout.values(newRow);
  }

  /** The old values that it has replaced, less those that the database computes. */
  Map<ApiField, @Nullable String> replaced() {
    Map<ApiField, @Nullable String> after = after();
    Map<ApiField, @Nullable String> replaced = before();
    replaced
        .entrySet()
        .removeIf(
            old ->
                old.getKey().column().filling() == Column.Filling.GENERATED
                    || (after.containsKey(old.getKey())
                        && Objects.equals(old.getValue(), after.get(old.getKey()))));
    return replaced;
  }

  private static JsonNode image(byte @Nullable [] cell) {
    return cell == null ? MissingNode.getInstance() : Json.parse(cell);
  }
}
