package dev.trestle.internal.feature.csv;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.server.body.MediaTypes;
import dev.trestle.internal.server.routing.Exchange;
import java.util.Locale;
import java.util.Optional;

/** Lists that are asked for as CSV. */
public final class CsvReplies {
  private static final QueryString.Parameter CSV = new QueryString.Parameter("format", "csv");

  private CsvReplies() {}

  /**
   * The rest of the query, if CSV is wanted. Any other value of {@code format} is left to a column
   * of that name.
   */
  public static Optional<QueryString> wanted(QueryString query, Exchange exchange) {
    exchange.writer().vary("Accept");
    return query.parameters().contains(CSV) || prefersCsv(exchange.header("Accept").orElse(""))
        ? Optional.of(
            new QueryString(
                query.parameters().stream().filter(parameter -> !parameter.equals(CSV)).toList()))
        : Optional.empty();
  }

  public static Reply of(ResourceReader reader, ListQuery query) {
    return Reply.download(
        query.resource().name() + ".csv",
        "text/csv; charset=utf-8",
        new CsvExport(reader, query, done -> {}));
  }

  /** CSV must be named, and be preferred to JSON. */
  private static boolean prefersCsv(String header) {
    String named = header.toLowerCase(Locale.ROOT);
    String json =
        named.contains("application/json") ? "application/json" : "application/\\*|\\*/\\*";
    return named.contains("text/csv")
        && MediaTypes.accepted(header).stream()
            .filter(type -> type.matches("text/csv|" + json))
            .limit(1)
            .anyMatch("text/csv"::equals);
  }
}
