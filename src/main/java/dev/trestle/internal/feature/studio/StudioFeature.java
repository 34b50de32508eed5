package dev.trestle.internal.feature.studio;

import dev.trestle.http.BuiltIn;
import dev.trestle.http.Call;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.settings.Settings;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.server.body.MediaTypes;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Router;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Serves Swagger UI and the studio from the jar, unless they are switched off. */
public final class StudioFeature implements Feature {
  /** Pages may load nothing from elsewhere, and run no inline script. */
  private static final String POLICY =
      "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'";

  private static final String STUDIO = "/dev/trestle/internal/feature/studio/";
  private static final Pattern STUDIO_FILE = Pattern.compile("(\\w+/)?[\\w-]+\\.(js|css|svg)");

  @Override
  public void install(Installation app) {
    if (app.node().config().get(ServerSettings.DOCS)) {
      app.forEachApi(
          api -> {
            boolean byCaller =
                AppSettings.isProduction(app.node().config()) && !api.definition().api.fullOpenApi;
            Endpoint.Handler json = new DocumentRoute(api::writeDocument, byCaller)::serve;
            if (api.serves(BuiltIn.DOCS) || api.serves(BuiltIn.STUDIO)) {
              api.endpoints(() -> List.of(new Endpoint("GET", "/openapi.json", json, null)));
            }
            if (api.serves(BuiltIn.DOCS)) {
              api.endpoints(() -> docs(json));
            }
            if (api.serves(BuiltIn.STUDIO)) {
              api.endpoints(StudioFeature::studio);
            }
          });
    }
  }

  /** Swagger UI. */
  private static List<Endpoint> docs(Endpoint.Handler json) {
    String webjar = "/META-INF/resources/webjars/swagger-ui/" + Settings.build("swagger-ui") + "/";
    // Swagger UI sets styles inline, and sends its requests to API_URL.
    String policy = POLICY + "; style-src 'self' 'unsafe-inline'; connect-src *";
    return Stream.concat(
            Stream.of(
                new Endpoint("GET", "/docs/json", json, null),
                file("/docs", STUDIO + "swagger/index.html", policy),
                file("/docs/start.js", STUDIO + "swagger/start.js", policy)),
            Stream.of("swagger-ui.css", "swagger-ui-bundle.js", "favicon-32x32.png")
                .map(name -> file("/docs/" + name, webjar + name, policy)))
        .toList();
  }

  /** The data browser. With trusted types and no policy for them, no string can become markup. */
  private static List<Endpoint> studio() {
    String policy =
        POLICY + "; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'";
    Endpoint.Handler part =
        exchange -> {
          String name = exchange.ownPath().substring("/studio/".length());
          if (!STUDIO_FILE.matcher(name).matches()
              || StudioFeature.class.getResource(STUDIO + name) == null) {
            throw Router.nothingHere();
          }
          return content(STUDIO + name, policy, exchange);
        };
    return List.of(
        file("/studio", STUDIO + "index.html", policy),
        new Endpoint("GET", "/studio/{file}", part, null),
        new Endpoint("GET", "/studio/{folder}/{file}", part, null));
  }

  /** Pages name their files relatively, so that they work under a proxy's prefix. */
  private static Endpoint file(String path, String resource, String policy) {
    return new Endpoint(
        "GET",
        path,
        exchange ->
            exchange.request().getRequestURI().endsWith("/")
                ? Reply.redirect(".." + path)
                : content(resource, policy, exchange),
        null);
  }

  private static Reply content(String resource, String policy, Call call) {
    return new Content(MediaTypes.ofFile(resource).orElseThrow(), TextFiles.bundledBytes(resource))
        .reply("no-cache", call)
        .header("Content-Security-Policy", policy);
  }
}
