package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiResource;
import java.util.List;

/**
 * The row that a write is for. Where the database does not keep its key unique, it can be several.
 */
public record Match(ApiResource resource, Filter filter, Operands operands) {
  /** Whether a filter names a value for each field of the key. */
  public static boolean isByKey(ApiResource resource, Filter filter) {
    List<Filter> parts = filter instanceof Filter.All all ? all.parts() : List.of(filter);
    int named = 0;
    for (Filter part : parts) {
      if (named < resource.key().size()
          && part instanceof Filter.Test test
          && test.comparison() == Filter.Comparison.EQ
          && test.isLookup()
          && test.field().equals(resource.key().get(named))) {
        named++;
      }
    }
    return named > 0 && named == resource.key().size();
  }

  /** Only those of its rows that have this key. */
  public Match and(RowKey key) {
    Operands more = operands.copy();
    return new Match(resource, new Filter.All(List.of(filter, key.filter(more))), more);
  }
}
