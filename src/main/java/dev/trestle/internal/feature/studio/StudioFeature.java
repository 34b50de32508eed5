package dev.trestle.internal.feature.studio;

import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;

/** The pages, unless they are switched off. */
public final class StudioFeature implements Feature {
  @Override
  public void install(Installation app) {
    if (app.node().config().get(ServerSettings.DOCS)) {
      app.forEachApi(
          api -> {
            boolean byCaller =
                AppSettings.isProduction(app.node().config()) && !api.definition().api.fullOpenApi;
            api.endpoints(() -> Pages.docs(new DocumentRoute(api::document, byCaller)::serve));
            api.endpoints(Pages::studio);
          });
    }
  }
}
