package dev.trestle.internal.feature.cache;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.read.PageRead;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.store.migrate.OwnSchema;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Wraps a read in the response cache, where its resource has one. */
public record CachedReads(ResponseCache responses, Metrics metrics, OwnSchema schema) {
  /**
   * The SQL holds the caller's rights, so callers share an entry exactly if they would run the same
   * statement. A transaction, as in a batch, sees rows that others must not. A replica's rows
   * change with no word from the node that wrote them.
   *
   * @param subject with the parameters, it says which rows are read
   */
  public Reply serve(
      Rows rows,
      ApiResource resource,
      Supplier<String> subject,
      QueryString parameters,
      Supplier<Plan> plan,
      Supplier<Reply> fresh) {
    Duration lifetime = resource.cacheLifetime();
    if (lifetime == null || rows.database().inTransaction() || schema.isReadOnly()) {
      return fresh.get();
    }
    Sql sql = plan.get().sql();
    List<@Nullable String> caller = sql.callerValues(rows.caller());
    StringBuilder request =
        new StringBuilder(sql.fingerprint()).append(' ').append(Percent.encode(subject.get()));
    request
        .append(caller.isEmpty() ? " " : " #" + Digests.brief(Digests.of(Json.text(caller))))
        .append(' ');
    for (QueryString.Parameter parameter : parameters.parameters()) {
      request.append(Percent.encode(parameter.name())).append('=');
      request.append(Percent.encode(parameter.value())).append('&');
    }
    Reply reply = responses.serve(request.toString(), sql, lifetime, fresh);
    metrics.cache("hit".equals(reply.headers().get("X-Cache")));
    return reply;
  }

  public Reply list(Rows rows, ApiResource resource, QueryString parameters, PageRead page) {
    return serve(
        rows, resource, resource::name, parameters, page::plan, () -> Reply.json(200, page.body()));
  }
}
