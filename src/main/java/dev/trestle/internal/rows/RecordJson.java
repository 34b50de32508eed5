package dev.trestle.internal.rows;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.values.RecordValues;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;
import org.jooq.TableField;
import org.jooq.TableRecord;

/**
 * Writes a handler's value. A jOOQ record inside it shows only what its resource would show the
 * caller.
 */
public record RecordJson(ApiModel model, Database database) {
  public byte[] write(Object value, Identity caller, ObjectMapper mapper) {
    Function<Record, JsonNode> view = row -> view(row, caller);
    try {
      return mapper.writer().withAttribute(Record.class, view).writeValueAsBytes(value);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(
          "Cannot write a " + value.getClass().getName() + " as JSON: " + e.getOriginalMessage(),
          e);
    }
  }

  /** The field that a column of a generated table stands for, if its table is served. */
  public static Optional<ApiResource> resourceOf(ApiModel model, Field<?> column) {
    if (!(column instanceof TableField<?, ?> field) || field.getTable() == null) {
      return Optional.empty();
    }
    Table<?> table = field.getTable();
    // An alias has no schema, but its records know their table.
    if (table.getSchema() == null && table.newRecord() instanceof TableRecord<?> row) {
      table = row.getTable();
    }
    return table.getSchema() == null ? Optional.empty() : model.resourceOf(TableName.of(table));
  }

  private JsonNode view(Record row, Identity caller) {
    ObjectNode json = Json.object();
    for (Field<?> column : row.fields()) {
      ApiResource resource = resourceOf(model, column).orElse(null);
      ApiField field = resource == null ? null : resource.column(column.getName());
      if (resource == null || field == null) {
        if (!Names.isSecret(column.getName())) {
          json.set(
              Names.camel(column.getName()),
              row.get(column) instanceof Record inner
                  ? view(inner, caller)
                  : Json.object().pojoNode(row.get(column)));
        }
      } else if (field.isOpenTo(caller.audience())
          || (field.isShownTo(caller.audience()) && isOwner(resource, row, column, caller))) {
        String text = RecordValues.toText(row, column, field.codec(), database.sql());
        json.set(field.name(), text == null ? json.nullNode() : field.codec().toJson(text));
      }
    }
    return json;
  }

  /** A record's own look-up would settle for another table's column of the same name. */
  private static boolean isOwner(
      ApiResource resource, Record row, Field<?> shown, Identity caller) {
    ApiField owner = resource.ownerField();
    Field<?> column =
        owner != null && shown instanceof TableField<?, ?> field && field.getTable() != null
            ? field.getTable().field(owner.column().name())
            : null;
    return column != null
        && List.of(row.fields()).contains(column)
        && row.get(column) != null
        && row.get(column).toString().equals(caller.subject());
  }
}
