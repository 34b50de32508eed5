package dev.trestle.internal.rows.history;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The ids under which a table and its columns are recorded.
 *
 * @param columns also those that are write-only
 */
public record HistoryLayout(int table, ApiResource resource, Map<ApiField, String> columns) {
  /**
   * The member of a deleted row's image that names the tables whose rows may have gone with it
   * unrecorded.
   */
  public static final String LOST = "lost";

  private static final String READ =
      "select t.id, c.name, c.id from trestle.history_tables t join trestle.history_columns c on table_id = t.id where schema_name = ? and table_name = ? order by c.number";

  /** Empty if the table was never recorded. */
  public static Optional<HistoryLayout> read(Database database, ApiResource resource) {
    TableName name = resource.table().name();
    return database.query(
        READ,
        List.of(name.schema(), name.name()),
        rows -> {
          Map<ApiField, String> columns = new LinkedHashMap<>();
          int table = 0;
          while (rows.next()) {
            table = rows.getInt(1);
            ApiField field = resource.column(rows.getString(2));
            if (field != null) {
              columns.put(field, rows.getString(3));
            }
          }
          return table == 0
              ? Optional.empty()
              : Optional.of(new HistoryLayout(table, resource, columns));
        });
  }

  /** As an array of PostgreSQL's. */
  public String ids(List<ApiField> fields) {
    return Literals.arrayOf(fields.stream().map(this::id).toList(), ',');
  }

  /** A column that is not recorded gets an id that no image has. */
  public String id(ApiField field) {
    return columns.getOrDefault(field, "0");
  }

  /** The values that an image has of the present columns. */
  Map<ApiField, @Nullable String> values(JsonNode image) {
    Map<ApiField, @Nullable String> values = new LinkedHashMap<>();
    columns.forEach(
        (field, id) -> {
          if (image.has(id)) {
            values.put(field, image.get(id).textValue());
          }
        });
    return values;
  }

  /**
   * A column whose old value was not recorded because it is write-only, and which differs between
   * the images.
   */
  Optional<ApiField> lostSecret(JsonNode before, JsonNode after) {
    return columns.keySet().stream()
        .filter(
            field ->
                field.column().filling() != Column.Filling.GENERATED
                    && !Objects.equals(
                        before.path("s" + id(field)).textValue(),
                        after.path("s" + id(field)).textValue()))
        .findFirst();
  }
}
