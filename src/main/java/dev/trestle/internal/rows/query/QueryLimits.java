package dev.trestle.internal.rows.query;

/** How much one query may ask. */
public record QueryLimits(
    int filterDepth, int conditions, int listValues, int includeDepth, int responseRows) {
  /** For what the project itself declares. */
  public static final QueryLimits NONE =
      new QueryLimits(1_000, Integer.MAX_VALUE, Integer.MAX_VALUE, 1_000, Integer.MAX_VALUE);
}
