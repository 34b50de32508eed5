package dev.trestle.internal.feature.crud;

import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.rows.sql.ClaimReaders;
import dev.trestle.internal.server.routing.Idempotency;

/** The generated routes of each resource, and batches of them. */
public final class CrudFeature implements Feature {
  @Override
  public void install(Installation app) {
    Idempotency idempotency = new Idempotency(app.node().database(), app.node().ownSchema());
    app.versions()
        .whenCurrent(
            api -> app.node().database().passClaims(ClaimReaders.of(api.rows().model()).exist()));
    app.forEachApi(
        api ->
            api.resourceEndpoints(() -> new CrudEndpoints(api, idempotency).all(api.batchable())));
  }
}
