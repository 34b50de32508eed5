package dev.trestle.internal.schema;

import org.jspecify.annotations.Nullable;

/**
 * A column of a table or view.
 *
 * @param modifier the length or precision as PostgreSQL packs it, or -1
 * @param defaultValue the default, or the expression of a generated column, as SQL
 */
public record Column(
    String name,
    PgType type,
    int modifier,
    boolean notNull,
    @Nullable String defaultValue,
    Filling filling,
    Rights rights,
    @Nullable String comment) {
  /** Who makes the value. */
  public enum Filling {
    CLIENT,
    IDENTITY_BY_DEFAULT,
    IDENTITY_ALWAYS,
    GENERATED
  }

  /** What our role may do with the column. */
  public record Rights(boolean select, boolean insert, boolean update) {
    public static final Rights ALL = new Rights(true, true, true);
  }

  public boolean isComputed() {
    return filling == Filling.IDENTITY_ALWAYS || filling == Filling.GENERATED;
  }

  public boolean hasDefault() {
    return defaultValue != null || filling != Filling.CLIENT;
  }

  public boolean isSequential() {
    return filling == Filling.IDENTITY_ALWAYS
        || filling == Filling.IDENTITY_BY_DEFAULT
        || (defaultValue != null && defaultValue.startsWith("nextval("));
  }
}
