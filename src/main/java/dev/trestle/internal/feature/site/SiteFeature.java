package dev.trestle.internal.feature.site;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.rows.model.Finding;
import dev.trestle.internal.server.routing.Endpoint;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What {@code /} answers: the index, and the folder that {@code static:} names. */
public final class SiteFeature implements Feature {
  private static final List<String> OURS =
      List.of(
          "api",
          "admin",
          "aggregate",
          "auth",
          "batch",
          "changes",
          "docs",
          "files",
          "health",
          "metrics",
          "openapi.json",
          "rpc",
          "studio");

  private static final class Declared {
    @Nullable DeclaredName folder;
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml(Definition definition) {
    return Map.of(
        "static", value -> definition.part(Declared.class, Declared::new).folder = value.mention());
  }

  @Override
  public void install(Installation app) {
    Config config = app.node().config();
    app.forEachApi(
        api -> {
          Definition definition = api.definition();
          IndexRoute index =
              new IndexRoute(
                  definition.api.info,
                  api.rows().model(),
                  ServerSettings.baseUrl(config),
                  config.get(ServerSettings.DOCS));
          DeclaredName folder = definition.part(Declared.class, Declared::new).folder;
          // A command or a worker may run where the front end has not been built.
          if (folder == null
              || !(app.node().role().api()
                  || Files.exists(definition.baseDir.resolve(folder.name())))) {
            api.endpoints(() -> List.of(new Endpoint("GET", "/", index::serve, null)));
            return;
          }
          StaticFolder files = StaticFolder.of(folder, definition);
          StaticRoutes site = new StaticRoutes(files);
          Endpoint.Handler home =
              exchange ->
                  site.home(exchange)
                      .orElseGet(() -> index.serve(exchange))
                      .header("Vary", "Accept");
          api.endpoints(() -> List.of(new Endpoint("GET", "/", home, null)));
          api.fallback(new Endpoint("GET", "/{path*}", site::serve, null));
          api.review(
              () ->
                  OURS.stream()
                      .filter(name -> files.find(List.of(name)).isPresent())
                      .map(
                          name ->
                              new Finding(
                                  Finding.Kind.HIDDEN_FILE,
                                  name,
                                  folder.name()
                                      + "/"
                                      + name
                                      + " is not served where Trestle has routes under /"
                                      + name
                                      + ".",
                                  "Rename it.")));
        });
  }
}
