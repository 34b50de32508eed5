package dev.trestle.internal.feature.convert;

import org.jspecify.annotations.Nullable;

/**
 * A column of the source, and what it becomes. Keys and options can still change its type and
 * whether it takes null.
 */
final class SourceColumn {
  final String name;

  /** As the source declares it, in lower case. */
  final String declared;

  ColumnType type;
  boolean notNull;
  boolean counts;
  boolean unsigned;

  /** Whether a unique index takes two spellings of it for the same. */
  boolean uniqueInAnyCase;

  boolean stampedOnUpdate;
  String comment = "";

  /** In the source's SQL. */
  @Nullable String defaultValue;

  @Nullable String generatedAs;

  SourceColumn(String name, String declared, ColumnType type) {
    this.name = name;
    this.declared = declared;
    this.type = type;
  }
}
