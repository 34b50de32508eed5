package dev.trestle.internal.feature;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What the routes over stored rows have in common. */
public final class RowRoutes {
  private RowRoutes() {}

  /** The handler gets the caller's rows, and runs again where the database asks for that. */
  public static Endpoint endpoint(
      RowStore store,
      String method,
      String path,
      BiFunction<Rows, Exchange, Reply> handler,
      @Nullable OperationDoc doc) {
    return new Endpoint(
        method,
        path,
        exchange -> {
          Rows rows = store.as(exchange.caller(), exchange);
          Supplier<Reply> work =
              () -> rows.database().retrying(() -> handler.apply(rows, exchange));
          // The batch around an operation may still repeat it.
          return rows.database().inTransaction() ? work.get() : ProblemReplies.translating(work);
        },
        doc);
  }

  /** Answers with one row, and with its ETag if it has one. */
  public static Reply reply(StoredRow row, JsonBody body) {
    Reply reply = Reply.json(200, body);
    return row.hasEtag() ? reply.header("ETag", row.etag()) : reply;
  }

  public static Reply reply(StoredRow row) {
    return reply(row, row.body());
  }
}
