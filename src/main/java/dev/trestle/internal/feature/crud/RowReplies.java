package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome;

/** Answers that hold one row. */
final class RowReplies {
  private RowReplies() {}

  static Reply of(StoredRow row) {
    return of(row, row.body());
  }

  static Reply of(StoredRow row, JsonBody body) {
    Reply reply = Reply.json(200, body);
    return row.hasEtag() ? reply.header("ETag", row.etag()) : reply;
  }

  /** Says where a row is, if it is new. */
  static Reply located(Outcome outcome, Reply reply) {
    return outcome.created()
        ? outcome
            .row()
            .key()
            .map(key -> reply.header("Location", key.location()))
            .orElse(reply)
            .status(201)
        : reply;
  }
}
