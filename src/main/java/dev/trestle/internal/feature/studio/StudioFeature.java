package dev.trestle.internal.feature.studio;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.config.Config;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.rows.model.ApiSpec;
import java.util.List;

/** The index, and the pages unless they are switched off. */
public final class StudioFeature implements Feature {
  private ObjectNode info = Json.object();

  @Override
  public void declare(ApiSpec api, Config config) {
    info = api.info;
  }

  @Override
  public void install(Installation app) {
    boolean pages = app.node().config().get(ServerSettings.DOCS);
    String baseUrl = ServerSettings.baseUrl(app.node().config());
    app.forEachApi(
        api -> {
          IndexRoute index = new IndexRoute(info, api.rows().model(), baseUrl, pages);
          api.endpoints(() -> List.of(index.endpoint()));
          if (pages) {
            api.endpoints(() -> Pages.docs(new Lazy<>(() -> Json.bytes(api.document()))));
            api.endpoints(Pages::studio);
          }
        });
  }
}
