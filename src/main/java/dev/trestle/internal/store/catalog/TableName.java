package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;
import org.jooq.Table;

/** A table's name within its schema. */
public record TableName(String schema, String name) {
  /** The name as it stands in a statement. */
  public String sql() {
    return Names.quote(schema) + "." + Names.quote(name);
  }

  @Override
  public String toString() {
    return schema + "." + name;
  }

  public static TableName of(Table<?> table) {
    String schema = table.getSchema() == null ? "" : table.getSchema().getName();
    return new TableName(schema.isEmpty() ? "public" : schema, table.getName());
  }
}
