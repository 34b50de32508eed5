package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiResource;
import java.util.List;

/**
 * The row that a write is for. Where the database does not keep its key unique, it can be several.
 */
public record Match(ApiResource resource, Filter filter, Operands operands) {
  /** Only those of its rows that have this key. */
  public Match and(RowKey key) {
    Operands more = operands.copy();
    return new Match(resource, new Filter.All(List.of(filter, key.filter(more))), more);
  }
}
