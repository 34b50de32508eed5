package dev.trestle.internal.feature.crud;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.engine.Creation;
import dev.trestle.internal.rows.query.ListQuery;
import java.nio.file.Path;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Rows as CSV, for the generated routes and the commands. Each reports how many rows it has done as
 * it goes.
 */
public interface Tabular {
  /** The parameters of an import, besides {@code onConflict}. */
  List<String> OPTIONS =
      List.of(
          "dryRun",
          "delimiter",
          "encoding",
          "decimal",
          "dateOrder",
          "totals",
          "repeatedHeader",
          "trailingCells",
          "exponents",
          "skipColumns");

  /** A file, with the charset that its sender has stated. */
  record Upload(Path file, @Nullable String charset) {}

  /** Checks the query now, and reads when the body is written. */
  Reply.Body export(ListQuery query, Identity caller, LongConsumer progress);

  /** Stores all rows or none, and returns the answer's JSON. */
  ObjectNode load(Upload upload, Creation creation, QueryString options, LongConsumer progress);
}
