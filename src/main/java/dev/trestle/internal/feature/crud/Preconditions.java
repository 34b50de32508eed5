package dev.trestle.internal.feature.crud;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.server.reply.EntityTags;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** {@code If-Match} and {@code If-None-Match}. */
record Preconditions(Optional<String> match, Optional<String> noneMatch) {
  Preconditions(Call call) {
    this(call.header("If-Match"), call.header("If-None-Match"));
  }

  /** The check for the locked row, or null if there is nothing to check. */
  @Nullable Consumer<StoredRow> forWrite() {
    return match.isEmpty() && noneMatch.isEmpty()
        ? null
        : row -> {
          String tag = row.isReadable() ? row.etag() : "";
          if (match.filter(tags -> !EntityTags.matchStrongly(tags, tag)).isPresent()
              || noneMatch.filter(tags -> EntityTags.matchWeakly(tags, tag)).isPresent()) {
            throw failed();
          }
        };
  }

  /** An ETag says nothing of included rows, counts and computed fields. */
  Reply forRead(Reply reply, Selection selection) {
    String tag = reply.headers().getOrDefault("ETag", "");
    if (match.isPresent() && !EntityTags.matchStrongly(match.get(), tag)) {
      throw failed();
    }
    return noneMatch.isPresent()
            && selection.isOwnColumns()
            && EntityTags.matchWeakly(noneMatch.get(), tag)
        ? Reply.empty(304).header("ETag", tag)
        : reply;
  }

  static Problem failed() {
    return Problem.of(
        412,
        "precondition_failed",
        "The row is not as the request's condition expects. Fetch it again for its current ETag, and send that with its quotes and no W/.");
  }
}
