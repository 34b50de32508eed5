package dev.trestle.internal.rows.query;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.LimitSettings;

/** How much one query may ask. */
public record QueryLimits(
    int filterDepth, int conditions, int listValues, int includeDepth, int responseRows) {
  /** For what the project itself declares. */
  public static final QueryLimits NONE =
      new QueryLimits(1_000, Integer.MAX_VALUE, Integer.MAX_VALUE, 1_000, Integer.MAX_VALUE);

  public static QueryLimits of(Config config) {
    return new QueryLimits(
        config.get(LimitSettings.FILTER_DEPTH),
        config.get(LimitSettings.FILTER_CONDITIONS),
        config.get(LimitSettings.FILTER_VALUES),
        config.get(LimitSettings.INCLUDE_DEPTH),
        config.get(LimitSettings.RESPONSE_ROWS));
  }
}
