package dev.trestle.internal.feature.crud;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.RelationTags;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.server.reply.EntityTags;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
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
          if (match.filter(tags -> !covers(tags, tag)).isPresent()
              || noneMatch.filter(tags -> EntityTags.matchWeakly(tags, tag)).isPresent()) {
            throw failed();
          }
        };
  }

  /** An ETag says nothing of parents, counts and computed fields. */
  Reply forRead(Reply reply, Selection selection) {
    String tag = reply.headers().getOrDefault("ETag", "");
    if (match.isPresent() && !covers(match.get(), tag)) {
      throw failed();
    }
    return noneMatch.isPresent()
            && selection.isOwnColumns()
            && EntityTags.matchWeakly(noneMatch.get(), tag)
        ? Reply.empty(304).header("ETag", tag)
        : reply;
  }

  /** Whether {@code If-Match} has a part for this relation of the row. */
  boolean names(Relation relation) {
    return match
        .filter(tags -> tags.contains("." + RelationTags.label(List.of(relation)) + "~"))
        .isPresent();
  }

  /** A tag that was sent may have more parts than the write concerns. */
  private static boolean covers(String header, String tag) {
    return EntityTags.matchStrongly(header, tag)
        || Stream.of(header.split(","))
            .anyMatch(sent -> !tag.isEmpty() && parts(sent.strip()).containsAll(parts(tag)));
  }

  private static List<String> parts(String tag) {
    return tag.matches("\".+\"")
        ? List.of(tag.substring(1, tag.length() - 1).split("\\."))
        : List.of();
  }

  static Problem failed() {
    return Problem.of(
        412,
        "precondition_failed",
        "The row is not as the request's condition expects. Fetch it again for its current ETag, with include for each relation that you change, and send that with its quotes and no W/.");
  }
}
