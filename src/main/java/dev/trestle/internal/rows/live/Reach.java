package dev.trestle.internal.rows.live;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.TableName;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * All that decides which rows a list holds, and what they show.
 *
 * @param rights the columns of its own row that the caller's rights depend on
 * @param filtered those that its filter reads
 * @param unjudged the tables in which any change may alter it
 * @param named the resources that its filter and includes pass through
 */
public record Reach(
    Set<ApiField> rights,
    Set<ApiField> filtered,
    List<Influence> influences,
    Set<TableName> unjudged,
    Set<ApiResource> named) {
  /**
   * Rows of a table that the list looks at, beside its own.
   *
   * @param judged the columns that tell whether it looks at a row
   * @param used those whose values matter to it
   */
  public record Influence(ApiResource resource, Set<ApiField> judged, Set<ApiField> used) {}

  /** Every table beside its own in which a change may alter it. */
  public Stream<TableName> tables() {
    return Stream.concat(
        unjudged.stream(), influences.stream().map(one -> one.resource.table().name()));
  }
}
