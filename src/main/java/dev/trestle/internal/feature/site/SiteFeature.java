package dev.trestle.internal.feature.site;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.config.Config;
import dev.trestle.http.BuiltIn;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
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
  public void declare(Definition definition, Config config) {
    DeclaredName folder = definition.part(Declared.class, Declared::new).folder;
    if (folder != null && definition.guest) {
      throw folder.fault("a plug-in serves no static files. Use Javalin's config.staticFiles.");
    }
  }

  @Override
  public void install(Installation app) {

    boolean docs = app.node().config().get(ServerSettings.DOCS);
    app.forEachApi(
        api -> {
          if (!api.serves(BuiltIn.STUDIO)) {
            return;
          }
          Definition definition = api.definition();
          Function<Exchange, Reply> index = exchange -> index(api, docs, exchange);
          DeclaredName folder = definition.part(Declared.class, Declared::new).folder;
          // A command or a worker may run where the front end has not been built.
          if (folder == null
              || !(app.node().role().api()
                  || Files.exists(definition.baseDir.resolve(folder.name())))) {
            api.endpoints(() -> List.of(new Endpoint("GET", "/", index::apply, null)));
            return;
          }
          StaticFolder files = StaticFolder.of(folder, definition);
          StaticRoutes site = new StaticRoutes(files);
          Endpoint.Handler home =
              exchange ->
                  site.home(exchange)
                      .orElseGet(() -> index.apply(exchange))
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

  /** What this is, and where the caller can go. */
  private static Reply index(ApiVersion api, boolean docs, Exchange exchange) {
    ObjectNode info = api.definition().api.info;
    ApiModel model = api.rows().model();
    ObjectNode index =
        Json.object()
            .put("name", info.path("title").asText())
            .put("version", info.path("version").asText());
    ObjectNode links = index.putObject("links");
    if (api.serves(BuiltIn.HEALTH)) {
      links.put("health", exchange.linkTo("/health"));
    }
    if (docs && api.serves(BuiltIn.DOCS)) {
      links.put("docs", exchange.linkTo("/docs"));
    }
    if (docs) {
      links
          .put("openapi", exchange.linkTo("/openapi.json"))
          .put("studio", exchange.linkTo("/studio"));
    }
    index
        .putObject("caller")
        .put("signedIn", exchange.caller().isSignedIn())
        .put("admin", exchange.caller().isAdmin());
    ObjectNode resources = index.putObject("resources");
    for (ApiResource resource : model.resources().values()) {
      if (resource.publishes(Published.LIST)
          && !resource.access().permit(Operation.READ, exchange.audience()).isDenied()) {
        resources.put(resource.name(), exchange.baseUrl() + resource.path());
      }
    }
    model
        .functions()
        .forEach(
            (name, overloads) -> {
              if (overloads.stream().anyMatch(function -> function.admits(exchange.audience()))) {
                index
                    .withObjectProperty("functions")
                    .put(name, exchange.linkTo("/rpc/" + Percent.encode(name)));
              }
            });
    return Reply.json(200, index);
  }
}
