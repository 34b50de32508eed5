package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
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

  /** Whether a unique index, or SQLite's NOCASE, takes two spellings of it for the same. */
  boolean ignoresCase;

  /** Whether its collation in MySQL does. */
  boolean comparesCaseless;

  boolean stampedOnUpdate;
  String comment = "";

  /** In the source's SQL. */
  @Nullable String defaultValue;

  @Nullable String generatedAs;

  /** Every table of PostgreSQL has a few columns of its own, whose names get an underscore. */
  static String newName(String name) {
    return name.matches("[xc]m(in|ax)|ctid|tableoid") ? name + "_" : name;
  }

  String quoted() {
    return Names.quote(newName(name));
  }

  SourceColumn(String name, String declared, ColumnType type) {
    this.name = name;
    this.declared = declared;
    this.type = type;
  }
}
