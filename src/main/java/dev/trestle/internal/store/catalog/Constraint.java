package dev.trestle.internal.store.catalog;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A constraint, or a unique index that acts as one. */
public sealed interface Constraint {
  String name();

  List<String> columns();

  /** Whether its check comes after each statement, and can be put off. */
  default boolean deferrable() {
    return false;
  }

  /** A key. It is not {@code plain} if it covers expressions or only some rows. */
  record Unique(
      String name,
      List<String> columns,
      boolean primary,
      boolean plain,
      @Nullable Index index,
      boolean deferrable)
      implements Constraint {}

  /**
   * When a unique index takes two rows for the same, where that is not simply when their columns
   * are equal.
   *
   * @param terms the SQL of each value that it holds
   * @param operators the equality of each term
   * @param predicate the SQL that says which rows it covers
   */
  record Index(
      List<String> terms, List<String> operators, @Nullable String predicate, boolean nullsEqual) {}

  /** A foreign key. It {@code cascades} if its rows are deleted with their target. */
  record Foreign(
      String name,
      List<String> columns,
      TableName target,
      List<String> targetColumns,
      boolean cascades)
      implements Constraint {}

  /**
   * A foreign key that a partitioned table has only on its partitions. One of them may lack it, so
   * it promises no parent.
   */
  record OfPartitions(Foreign key) implements Constraint {
    @Override
    public String name() {
      return key.name();
    }

    @Override
    public List<String> columns() {
      return key.columns();
    }
  }

  /** A check, with its definition as PostgreSQL prints it. */
  record Check(String name, List<String> columns, String definition) implements Constraint {}

  /** An exclusion constraint. */
  record Exclusion(String name, List<String> columns, boolean deferrable) implements Constraint {}
}
