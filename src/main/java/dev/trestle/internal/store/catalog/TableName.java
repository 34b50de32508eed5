package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;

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
}
