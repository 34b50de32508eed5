package dev.trestle.internal.feature.cache;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.PageRead;
import dev.trestle.internal.rows.engine.Reads;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.service.Services;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Lists and single rows, through the response cache where their resource has one. */
public record CachedReads(Engine engine, Services services, Identity caller) {
  public Reply list(ApiResource resource, QueryString parameters) {
    resource.authorize(Operation.READ, caller.audience());
    ListQuery query = ListQuery.parse(parameters, resource, engine.vocabulary(caller.audience()));
    PageRead page = new PageRead(engine, query, caller, null);
    Supplier<Reply> fresh = () -> Reply.json(200, page.body());
    Duration lifetime = lifetime(resource);
    return lifetime == null
        ? fresh.get()
        : cached(resource.name(), parameters, page.plan(), lifetime, fresh);
  }

  public Reply get(RowKey key, Selection selection, QueryString parameters) {
    Supplier<Reply> fresh = () -> new Reads(engine).get(selection, key, caller).reply(200);
    Duration lifetime = lifetime(key.resource());
    return lifetime == null
        ? fresh.get()
        : cached(
            key.location(),
            parameters,
            engine
                .plans()
                .of(new Shape.One(caller.audience(), selection, key.filter(new Operands()), true)),
            lifetime,
            fresh);
  }

  /**
   * The SQL holds the caller's rights, so callers share an entry exactly if they would run the same
   * statement.
   */
  private Reply cached(
      String subject, QueryString parameters, Plan plan, Duration lifetime, Supplier<Reply> fresh) {
    StringBuilder request =
        new StringBuilder(plan.sql().fingerprint()).append(' ').append(Percent.encode(subject));
    request
        .append(' ')
        .append(
            plan.sql().usesCaller()
                ? caller.id().map(id -> "#" + Percent.encode(id)).orElse("")
                : "")
        .append(' ');
    parameters
        .parameters()
        .forEach(
            parameter ->
                request
                    .append(Percent.encode(parameter.name()))
                    .append('=')
                    .append(Percent.encode(parameter.value()))
                    .append('&'));
    Reply reply =
        services
            .service(ResponseCache.class)
            .serve(request.toString(), plan.sql().tables(), lifetime, fresh);
    services.service(Metrics.class).cache("hit".equals(reply.headers().get("X-Cache")));
    return reply;
  }

  /** A transaction, as in a batch, sees rows that others must not. */
  private @Nullable Duration lifetime(ApiResource resource) {
    return engine.database().inTransaction() ? null : resource.cacheLifetime();
  }
}
