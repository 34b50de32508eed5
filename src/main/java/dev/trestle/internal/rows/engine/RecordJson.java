package dev.trestle.internal.rows.engine;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import java.util.Optional;
import java.util.function.Function;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.TableField;
import org.jooq.impl.DSL;

/**
 * Writes a handler's value. A jOOQ record inside it shows only what its resource would show the
 * caller.
 */
public record RecordJson(ApiModel model, Database database) {
  public byte[] write(Object value, Identity caller) {
    Function<Record, JsonNode> view = row -> view(row, caller);
    try {
      return Json.mapper().writer().withAttribute(Record.class, view).writeValueAsBytes(value);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(
          "Cannot write a " + value.getClass().getName() + " as JSON: " + e.getOriginalMessage(),
          e);
    }
  }

  /** The field that a column of a generated table stands for, if its table is served. */
  public static Optional<ApiResource> resourceOf(ApiModel model, Field<?> column) {
    return column instanceof TableField<?, ?> field
            && field.getTable() != null
            && field.getTable().getSchema() != null
        ? model.resourceOf(
            new TableName(field.getTable().getSchema().getName(), field.getTable().getName()))
        : Optional.empty();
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
          || (field.isShownTo(caller.audience()) && isOwner(resource, row, caller))) {
        String text = RecordValues.toText(row, column, field.codec(), database.sql());
        json.set(field.name(), text == null ? json.nullNode() : field.codec().toJson(text));
      }
    }
    return json;
  }

  private static boolean isOwner(ApiResource resource, Record row, Identity caller) {
    ApiField owner = resource.ownerField();
    Field<?> column =
        owner == null
            ? null
            : row.field(DSL.name(resource.table().name().name(), owner.column().name()));
    return column != null
        && row.get(column) != null
        && row.get(column).toString().equals(caller.subject());
  }
}
