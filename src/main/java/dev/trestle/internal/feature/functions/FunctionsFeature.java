package dev.trestle.internal.feature.functions;

import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.server.routing.Idempotency;

/** The routes under {@code /rpc}, for the functions that {@code functions:} lists. */
public final class FunctionsFeature implements Feature {
  @Override
  public void install(Installation app) {
    Idempotency idempotency = new Idempotency(app.node().database(), app.node().ownSchema());
    app.forEachApi(
        api ->
            api.batchable(
                () ->
                    api.rows().model().functions().values().stream()
                        .flatMap(
                            overloads ->
                                new FunctionRoutes(api.rows(), overloads, idempotency)
                                    .endpoints(api))
                        .toList()));
  }
}
