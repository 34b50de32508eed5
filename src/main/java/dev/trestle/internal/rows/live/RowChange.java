package dev.trestle.internal.rows.live;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import java.util.Collection;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An entry of the change log. An image maps the names of columns to PostgreSQL's text. A value that
 * was too large to be read stands there as an array of its digest.
 *
 * @param table as {@link TableName#sql} writes it
 * @param operation null where any rows may have changed
 * @param before empty for a new row
 * @param after empty for a row that is gone
 */
public record RowChange(
    String table,
    @Nullable Operation operation,
    Optional<JsonNode> before,
    Optional<JsonNode> after) {
  public static RowChange unlisted(String table) {
    return new RowChange(table, null, Optional.empty(), Optional.empty());
  }

  Stream<JsonNode> images() {
    return Stream.concat(before.stream(), after.stream());
  }

  boolean alters(Collection<ApiField> fields) {
    return before.isEmpty()
        || after.isEmpty()
        || fields.stream()
            .map(field -> field.column().name())
            .anyMatch(
                name ->
                    !before.get().has(name)
                        || !before.get().get(name).equals(after.get().get(name)));
  }

  static boolean holds(JsonNode image, Collection<ApiField> fields) {
    return fields.stream().allMatch(field -> image.path(field.column().name()).isValueNode());
  }

  /** Those of the fields that the image holds. */
  static ObjectNode part(JsonNode image, Collection<ApiField> fields) {
    ObjectNode part = Json.object();
    for (ApiField field : fields) {
      JsonNode value = image.path(field.column().name());
      if (value.isValueNode()) {
        part.set(field.column().name(), value);
      }
    }
    return part;
  }

  static Optional<RowKey> key(JsonNode image, ApiResource resource) {
    return RowKey.of(resource, part -> image.path(part.column().name()).textValue());
  }
}
