package dev.trestle.internal.feature.cache;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.read.PageRead;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.migrate.OwnSchema;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Lists and single rows, through the response cache where their resource has one. */
public record CachedReads(ResponseCache responses, Metrics metrics, OwnSchema schema) {
  public Reply list(Rows rows, ApiResource resource, QueryString parameters) {
    resource.access().authorize(Operation.READ, rows.caller().audience());
    PageRead page = rows.list(ListQuery.parse(parameters, resource, rows.vocabulary()), null);
    Supplier<Reply> fresh = () -> Reply.json(200, page.body());
    Duration lifetime = lifetime(rows, resource);
    return lifetime == null
        ? fresh.get()
        : cached(rows, resource.name(), parameters, page.plan(), lifetime, fresh);
  }

  public Reply get(
      Rows rows,
      RowKey key,
      Selection selection,
      QueryString parameters,
      Function<StoredRow, Reply> reply) {
    Supplier<Reply> fresh = () -> reply.apply(rows.get(selection, key));
    Duration lifetime = lifetime(rows, key.resource());
    return lifetime == null
        ? fresh.get()
        : cached(rows, key.location(), parameters, rows.planOf(selection, key), lifetime, fresh);
  }

  /**
   * The SQL holds the caller's rights, so callers share an entry exactly if they would run the same
   * statement.
   */
  private Reply cached(
      Rows rows,
      String subject,
      QueryString parameters,
      Plan plan,
      Duration lifetime,
      Supplier<Reply> fresh) {
    List<@Nullable String> caller = plan.sql().callerValues(rows.caller());
    StringBuilder request =
        new StringBuilder(plan.sql().fingerprint()).append(' ').append(Percent.encode(subject));
    request
        .append(caller.isEmpty() ? " " : " #" + Digests.brief(Digests.of(Json.text(caller))))
        .append(' ');
    for (QueryString.Parameter parameter : parameters.parameters()) {
      request.append(Percent.encode(parameter.name())).append('=');
      request.append(Percent.encode(parameter.value())).append('&');
    }
    Reply reply = responses.serve(request.toString(), plan.sql(), lifetime, fresh);
    metrics.cache("hit".equals(reply.headers().get("X-Cache")));
    return reply;
  }

  /**
   * A transaction, as in a batch, sees rows that others must not. A replica's rows change with no
   * word from the node that wrote them.
   */
  private @Nullable Duration lifetime(Rows rows, ApiResource resource) {
    return rows.database().inTransaction() || schema.isReadOnly() ? null : resource.cacheLifetime();
  }
}
