package dev.trestle.service;

import dev.trestle.internal.Internal;
import java.util.List;
import org.jooq.Record;
import org.jooq.TableField;

/**
 * A change to the children of a row, which is saved together with it. To change links, give the
 * records of the junction. Immutable.
 *
 * @param <C> the children's record
 */
public final class Children<C extends Record> {
  private final String operator;
  private final TableField<C, ?> foreignKey;
  private final List<C> rows;

  private Children(String operator, TableField<C, ?> foreignKey, List<C> rows) {
    this.operator = operator;
    this.foreignKey = foreignKey;
    this.rows = List.copyOf(rows);
  }

  /**
   * Makes the children equal to these: one with a key is updated, one without is created, and the
   * others are deleted.
   */
  public static <C extends Record> Children<C> set(TableField<C, ?> foreignKey, List<C> rows) {
    return new Children<>("$set", foreignKey, rows);
  }

  /** Creates these. The parent fills their foreign key. */
  public static <C extends Record> Children<C> add(TableField<C, ?> foreignKey, List<C> rows) {
    return new Children<>("$add", foreignKey, rows);
  }

  /** Changes the columns that were set, in the children that have their keys. */
  public static <C extends Record> Children<C> update(TableField<C, ?> foreignKey, List<C> rows) {
    return new Children<>("$update", foreignKey, rows);
  }

  /** Deletes the children that have their keys. */
  public static <C extends Record> Children<C> remove(TableField<C, ?> foreignKey, List<C> rows) {
    return new Children<>("$remove", foreignKey, rows);
  }

  /** As a body names it. */
  @Internal
  public String operator() {
    return operator;
  }

  /** A column by which the children refer to their parent. */
  @Internal
  public TableField<C, ?> foreignKey() {
    return foreignKey;
  }

  /** The children. */
  @Internal
  public List<C> rows() {
    return rows;
  }
}
