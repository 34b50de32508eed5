package dev.trestle.internal.store.catalog;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A column of a table or view.
 *
 * @param modifier the length or precision as PostgreSQL encodes it, or -1
 * @param defaultValue the default, or the expression of a generated column, as SQL
 * @param sources the columns of the same row from which a generated one is made
 * @param maker for a search vector, the SQL that is known to take part in making it
 * @param view what only a view's column has
 */
public record Column(
    String name,
    PgType type,
    int modifier,
    boolean notNull,
    @Nullable String defaultValue,
    Filling filling,
    Rights rights,
    @Nullable String comment,
    @Nullable Collation collation,
    @Nullable Sequence sequence,
    List<String> sources,
    String maker,
    @Nullable OfView view) {
  /** A collation by its name in SQL. It is {@code exact} if only the same bytes are equal in it. */
  public record Collation(String sql, boolean exact) {}

  /**
   * The sequence that fills a table's column. It is {@code usable} if our role may call it, and it
   * never starts over.
   */
  public record Sequence(String sql, TableName table, String column, boolean usable) {
    /** Moves it forward to the value of a query. The last parameter is {@link #sql}. */
    public String moveTo(String query) {
      return "select setval(seqrelid, m) from pg_catalog.pg_sequence, ("
          + query
          + ") keys (m) where seqrelid = ?::regclass and seqincrement > 0"
          + " and m between coalesce(pg_sequence_last_value(seqrelid), seqstart) and seqmax";
    }

    public String next() {
      return "pg_catalog.nextval('" + sql.replace("'", "''") + "'::pg_catalog.regclass)";
    }
  }

  /**
   * A view's column shows a column of another relation, or is computed.
   *
   * @param from the columns from which it is made, which may be those of other views
   * @param reads the same, followed down to the tables
   * @param base that column, in the table at the bottom of the views
   * @param baseDefault what the column is reset to, since an update through a view knows only the
   *     view's own defaults
   */
  public record OfView(
      List<Place> from,
      List<Place> reads,
      @Nullable Column base,
      @Nullable String baseDefault,
      boolean insertable,
      boolean updatable) {}

  /** A column of a table or view. */
  public record Place(TableName table, String column) {}

  /** A column of a handler's own query. */
  public static Column ofQuery(String name, PgType type, @Nullable String comment) {
    return new Column(
        name,
        type,
        -1,
        false,
        null,
        Filling.CLIENT,
        Rights.ALL,
        comment,
        null,
        null,
        List.of(),
        "",
        null);
  }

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

  /** The SQL that gives the column its default in an update, if the word DEFAULT would not. */
  public @Nullable String inheritedDefault() {
    return view == null ? null : view.baseDefault;
  }

  /** The SQL of what an update resets the column to, if it has any. */
  public @Nullable String resetValue() {
    return inheritedDefault() == null ? defaultValue : inheritedDefault();
  }

  Column madeBy(String sql) {
    return with(defaultValue, filling, sequence, sources, sql, view);
  }

  /** A copy with other values for what a view's column can take from the columns under it. */
  Column with(
      @Nullable String defaultValue,
      Filling filling,
      @Nullable Sequence sequence,
      List<String> sources,
      String maker,
      @Nullable OfView view) {
    return new Column(
        name,
        type,
        modifier,
        notNull,
        defaultValue,
        filling,
        rights,
        comment,
        collation,
        sequence,
        sources,
        maker,
        view);
  }
}
