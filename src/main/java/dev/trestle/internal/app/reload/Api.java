package dev.trestle.internal.app.reload;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.util.TokenBuffer;
import dev.trestle.http.Middleware;
import dev.trestle.http.Problem;
import dev.trestle.http.Routes;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.apidocs.Visibility;
import dev.trestle.internal.app.declare.RouteGroup;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.Review;
import dev.trestle.internal.rows.RecordJson;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.openapi.OpenApi;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.HttpApi;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.internal.server.routing.Router;
import dev.trestle.service.StartupException;
import dev.trestle.validation.ValidationException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** The model, the plans, the routes and the document that one reading of the catalog gives. */
public final class Api implements ApiVersion {
  private final Project project;
  private final Node node;
  private final RowStore rows;
  private final Map<Class<?>, Object> parts = new HashMap<>();
  private final List<Supplier<List<Endpoint>>> builtIn = new ArrayList<>();
  private final List<Supplier<List<Endpoint>>> ofEveryNode = new ArrayList<>();
  private final List<Supplier<List<Endpoint>>> ofNoTable = new ArrayList<>();
  private final List<Supplier<List<Endpoint>>> batchable = new ArrayList<>();
  private final Lazy<Map<String, Endpoint>> custom = new Lazy<>(this::custom);
  private final Lazy<HttpApi> http = new Lazy<>(this::assemble);
  private final List<Supplier<Stream<Finding>>> findings = new ArrayList<>();
  private @Nullable Supplier<HttpApi.Callers> callers;
  private @Nullable Endpoint fallback;

  Api(Project project, Node node, RowStore rows) {
    this.project = project;
    this.node = node;
    this.rows = rows;
    review(
        () ->
            project.declared().routes().routes().stream()
                .flatMap(route -> route.findings().stream()));
  }

  public Project project() {
    return project;
  }

  @Override
  public Definition definition() {
    return project.definition();
  }

  @Override
  public void review(Supplier<Stream<Finding>> more) {
    findings.add(more);
  }

  @Override
  public Stream<Finding> addedFindings() {
    return findings.stream().flatMap(Supplier::get);
  }

  @Override
  public void fallback(Endpoint endpoint) {
    fallback = withMiddleware(endpoint, null);
  }

  @Override
  public RowStore rows() {
    return rows;
  }

  @Override
  public <T> void keep(Class<T> type, T part) {
    parts.put(type, part);
  }

  @Override
  public <T> T part(Class<T> type) {
    return type.cast(Objects.requireNonNull(parts.get(type), type::getName));
  }

  @Override
  public void endpoints(Supplier<List<Endpoint>> endpoints) {
    Supplier<List<Endpoint>> placed =
        () -> endpoints.get().stream().map(own -> own.at(path(own.path()))).toList();
    builtIn.add(placed);
    ofNoTable.add(placed);
  }

  @Override
  public void resourceEndpoints(Supplier<List<Endpoint>> endpoints) {
    builtIn.add(endpoints);
  }

  @Override
  public void endpointsOfEveryNode(Supplier<List<Endpoint>> endpoints) {
    endpoints(endpoints);
    ofEveryNode.add(endpoints);
  }

  @Override
  public void batchable(Supplier<List<Endpoint>> endpoints) {
    builtIn.add(endpoints);
    batchable.add(endpoints);
  }

  @Override
  public List<Endpoint> batchable() {
    return made(batchable);
  }

  @Override
  public List<Endpoint> endpointsOf(Consumer<Routes> declaration) {
    RouteGroup routes = new RouteGroup();
    declaration.accept(routes);
    return bind(routes, true);
  }

  @Override
  public Set<String> customRoutes() {
    return custom.get().keySet();
  }

  @Override
  public void identifyCallers(Supplier<HttpApi.Callers> how) {
    callers = how;
  }

  @Override
  public void writeDocument(Audience audience, String url, JsonGenerator out) throws IOException {
    write(all(), audience, url, out);
  }

  @Override
  public JsonNode documentOfOtherRoutes() {
    Map<String, Endpoint> routes = new LinkedHashMap<>();
    made(ofNoTable).stream()
        .filter(route -> !route.path().startsWith(path("/changes")))
        .forEach(route -> routes.put(route.signature(), route));
    all().stream()
        .filter(route -> route.path().equals(path("/batch")))
        .forEach(route -> routes.put(route.signature(), route));
    routes.putAll(custom.get());
    try (TokenBuffer out = new TokenBuffer(Json.mapper(), false)) {
      write(routes.values(), Audience.ADMIN, "", out);
      return Json.mapper().readTree(out.asParser());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void write(Collection<Endpoint> routes, Audience audience, String url, JsonGenerator out)
      throws IOException {
    List<OpenApi.Entry> entries = new ArrayList<>();
    boolean refusesWrites = node.role().readOnly() && node.role().listens();
    for (Endpoint route : routes) {
      if (route.doc() != null && (route.method().equals("GET") || !refusesWrites)) {
        entries.add(
            new OpenApi.Entry(route.method(), route.path().replace("*}", "}"), route.doc()));
      }
    }

    Map<String, ApiResource> resources = new LinkedHashMap<>(rows.model().resources());
    resources.values().removeIf(resource -> !new Visibility(resource, audience).mayDoAnything());
    out.writeStartObject();
    out.writeStringField("openapi", "3.1.0");
    out.writePOJOField("info", project.api().info);
    out.writePOJOField("servers", List.of(Map.of("url", url.isEmpty() ? "/" : url)));
    OpenApi.write(
        out,
        entries,
        names -> resources.values().forEach(resource -> new RowSchemas(resource).name(names)),
        tag -> heading(tag, resources.get(tag)),
        audience);
    out.writePOJOField(
        "x-paths",
        Json.object().put("resources", project.api().prefix).put("root", project.api().root));
    if (!audience.isAdmin()) {
      out.writeBooleanField("x-partial", true);
    }
    out.writeEndObject();
  }

  public Review review() {
    return part(Review.class);
  }

  HttpApi http() {
    return http.get();
  }

  private HttpApi assemble() {
    HttpApi.Callers who = Objects.requireNonNull(callers).get();
    Map<Class<?>, Function<Throwable, @Nullable Problem>> mappers = project.declared().errors();
    mappers.putIfAbsent(
        DataAccessException.class,
        thrown -> {
          RuntimeException explained =
              new SqlErrors(rows.model()).explain((DataAccessException) thrown);
          return explained instanceof ValidationException faults
              ? Problems.invalid("validation_failed", faults)
              : explained instanceof Refusal refusal ? ProblemReplies.of(refusal) : null;
        });
    return new HttpApi(
        node.role().api() ? new Router(all(), fallback) : new Router(made(ofEveryNode)),
        who,
        new ProblemReplies(mappers, who.wayIn()),
        new RecordJson(rows.model(), node.database())::write,
        project.api().root,
        customRoutes());
  }

  /** A custom route takes the place of a built-in one with its method and path. */
  private Collection<Endpoint> all() {
    Map<String, Endpoint> all = new LinkedHashMap<>();
    for (Supplier<List<Endpoint>> part : builtIn) {
      List<Endpoint> routes = part.get();
      routes.stream()
          .filter(own -> all.containsKey(own.signature()))
          .findFirst()
          .ifPresent(
              own -> {
                throw new StartupException(
                    "A resource's route collides with another of Trestle's, "
                        + own.method()
                        + " "
                        + own.path()
                        + ". Give the resource another name, or leave it out with routes.");
              });
      routes.forEach(own -> all.put(own.signature(), withMiddleware(own, own.doc())));
    }
    all.putAll(custom.get());
    return all.values();
  }

  /** Behind the middleware that the program has declared for all routes. */
  private Endpoint withMiddleware(Endpoint own, @Nullable OperationDoc doc) {
    List<Middleware> everywhere = project.declared().routes().middleware();
    return new Endpoint(own.method(), own.path(), own.handler(), doc, everywhere);
  }

  private Map<String, Endpoint> custom() {
    Map<String, Endpoint> bySignature = new LinkedHashMap<>();
    for (Endpoint route : bind(project.declared().routes(), false)) {
      if (bySignature.put(route.signature(), route) != null) {
        throw new StartupException(
            "Two routes are declared as " + route.method() + " " + route.path() + ". Remove one.");
      }
    }
    return bySignature;
  }

  private List<Endpoint> bind(RouteGroup routes, boolean own) {
    int maxLimit = node.config().get(LimitSettings.PAGE_SIZE);
    Idempotency idempotency = new Idempotency(node.database(), node.ownSchema());
    return routes.routes().stream()
        .map(
            route ->
                route.endpoint(
                    rows,
                    project.declared().json()::ofBodies,
                    project.api(),
                    maxLimit,
                    idempotency,
                    own))
        .toList();
  }

  private static String heading(String tag, @Nullable ApiResource resource) {
    return resource == null
        ? Names.capitalize(tag) + "."
        : Objects.requireNonNullElse(
            resource.description(),
            "The " + (resource.table().view() ? "view " : "table ") + tag + ".");
  }

  private static List<Endpoint> made(List<Supplier<List<Endpoint>>> lists) {
    return lists.stream().flatMap(list -> list.get().stream()).toList();
  }
}
