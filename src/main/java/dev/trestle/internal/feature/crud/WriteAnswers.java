package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a write of one row answers with. */
record WriteAnswers(Rows rows, ApiResource resource, QueryString query) {
  Selection prepare(Operation operation) {
    resource.access().authorize(operation, rows.caller().audience());
    QueryString own =
        operation == Operation.CREATE ? query.without(List.of(CreateRoutes.ON_CONFLICT)) : query;
    if (resource.key().isEmpty()) {
      own.allowOnly(List.of());
    }
    return ReadRoutes.selection(rows, resource, own);
  }

  /** Where the answer takes a second query, its failure must undo the write. */
  Reply withItsAnswer(Supplier<Reply> write) {
    return selects() ? rows.database().atomically(write) : write.get();
  }

  boolean selects() {
    return query.list("fields") != null || query.list("include") != null;
  }

  /**
   * RETURNING cannot join, so a write that asks for {@code fields} or {@code include} reads again.
   */
  Reply answer(@Nullable StoredRow row, Selection selection) {
    if (row == null) {
      throw Rows.notFound(resource);
    }
    boolean again = selects() && row.isReadable();
    return RowReplies.of(again ? row.key().map(key -> rows.get(selection, key)).orElse(row) : row);
  }
}
