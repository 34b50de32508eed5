package dev.trestle.internal.schema;

import java.util.List;

/** A constraint, or a unique index that acts as one. */
public sealed interface Constraint {
  String name();

  List<String> columns();

  /** A key. It is not {@code plain} if it covers expressions or only some rows. */
  record Unique(String name, List<String> columns, boolean primary, boolean plain)
      implements Constraint {}

  /** A foreign key. It {@code cascades} if changing the target's rows can change ours. */
  record Foreign(
      String name,
      List<String> columns,
      TableName target,
      List<String> targetColumns,
      boolean cascades)
      implements Constraint {}

  /** A check, with its definition as PostgreSQL prints it. */
  record Check(String name, List<String> columns, String definition) implements Constraint {}

  /** An exclusion constraint. */
  record Exclusion(String name, List<String> columns) implements Constraint {}
}
