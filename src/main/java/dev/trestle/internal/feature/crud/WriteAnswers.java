package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.RowRoutes;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.internal.server.routing.Exchange;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * What a write of one row answers with.
 *
 * @param selects whether the request has {@code fields} or {@code include}. RETURNING cannot join,
 *     so the row is then read again
 */
record WriteAnswers(Rows rows, Selection selection, boolean selects) {
  static WriteAnswers of(Rows rows, ApiResource resource, QueryString query) {
    if (resource.key().isEmpty()) {
      query.allowOnly(List.of());
    }
    return new WriteAnswers(
        rows,
        ReadRoutes.selection(rows, resource, query),
        query.list("fields") != null || query.list("include") != null);
  }

  /** Where the answer takes a second query, its failure must undo the write. */
  Reply withItsAnswer(Supplier<Reply> write) {
    return selects ? rows.database().atomically(write) : write.get();
  }

  Reply answer(Optional<StoredRow> written) {
    StoredRow row = written.orElseThrow(() -> Refusal.notFound(selection.resource()));
    return RowRoutes.reply(
        selects && row.isReadable()
            ? row.key().map(key -> rows.read(key.resource()).get(selection, key)).orElse(row)
            : row);
  }

  /** Says where a row is, if it is new. */
  static Reply located(Outcome outcome, Reply reply, Exchange exchange) {
    if (!outcome.created()) {
      return reply;
    }
    Reply created = reply.status(201);
    return outcome
        .row()
        .key()
        .map(
            key -> created.header("Location", exchange.request().getContextPath() + key.location()))
        .orElse(created);
  }
}
