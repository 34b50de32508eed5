package dev.trestle.internal.schema;

/** A table's name within its schema. */
public record TableName(String schema, String name) {
  @Override
  public String toString() {
    return schema + "." + name;
  }
}
