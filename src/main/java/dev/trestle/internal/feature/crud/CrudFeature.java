package dev.trestle.internal.feature.crud;

import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.cache.CachedReads;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Idempotency;
import java.util.List;

/** The generated routes of each resource, and batches of them. */
public final class CrudFeature implements Feature {
  @Override
  public void install(Installation app) {
    Idempotency idempotency = new Idempotency(app.node().database(), app.node().ownSchema());
    app.forEachApi(api -> api.endpoints(() -> endpoints(api, idempotency)));
  }

  private static List<Endpoint> endpoints(ApiVersion api, Idempotency idempotency) {
    ReplacedRoutes replaced = new ReplacedRoutes(api.customRoutes());
    return new CrudEndpoints(api.rows(), replaced, api.part(CachedReads.class), idempotency)
        .all(api.batchable());
  }
}
