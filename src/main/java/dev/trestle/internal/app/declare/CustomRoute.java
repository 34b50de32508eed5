package dev.trestle.internal.app.declare;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Listing;
import dev.trestle.http.Middleware;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Route;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.base.settings.Rate;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.RuleCheck;
import dev.trestle.internal.server.body.Uploads;
import dev.trestle.internal.server.guard.RateLimit;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.service.StartupException;
import dev.trestle.validation.Validator;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.logging.Handler;
import java.util.stream.Stream;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/** One custom route, as it is declared. */
public final class CustomRoute implements Route {
  private final RouteGroup group;
  private final String method;
  private final String path;
  private final RouteDoc doc;
  private final List<Param<?>> params = new ArrayList<>();
  private final List<Middleware> middleware = new ArrayList<>();
  private boolean transactional;
  private @Nullable Access access;
  private @Nullable Listing listing;
  private @Nullable Function<Call, Select<?>> query;
  private RouteHandler.@Nullable Action action;
  private Uploads.@Nullable Limits uploads;

  CustomRoute(RouteGroup group, String method, String written) {
    String path = written.replaceFirst("/\\*$", "/<path>").replaceFirst("/<(\\w+)>$", "/{$1*}");
    if (!path.matches("/|(/([^/{}?#\\s]+|\\{\\w+}|\\{\\w+\\*}$))+")) {
      throw new IllegalArgumentException(
          "The path " + path + " must start with a slash, and each {name} must be a whole segment");
    }
    this.group = group;
    this.method = method;
    this.path = path;
    this.doc = new RouteDoc(method, path.replace("*}", "}"));
  }

  @Override
  public Route summary(String text) {
    doc.summary = text;
    return this;
  }

  @Override
  public Route description(String text) {
    doc.description = text;
    return this;
  }

  @Override
  public Route tags(String... tags) {
    doc.tags.addAll(List.of(tags));
    return this;
  }

  @Override
  public Route access(Access who) {
    access = who;
    return this;
  }

  @Override
  public Route params(Param<?>... more) {
    params.addAll(List.of(more));
    return this;
  }

  @Override
  public Route use(Middleware one) {
    middleware.add(one);
    return this;
  }

  @Override
  public Route transactional() {
    transactional = true;
    return this;
  }

  @Override
  public Route rateLimit(int requests, Duration per) {
    return use(new RateLimit(method + " " + path, new Rate(requests, per))::enforce)
        .problem(429, "rate_limited", "It was called too often.");
  }

  @Override
  public Route returns(int status, Class<?> type) {
    doc.responses.put(status, type);
    return this;
  }

  @Override
  public Route problem(int status, String code, String description) {
    doc.problems.add(Problem.of(status, code, description));
    return this;
  }

  @Override
  public Route example(Object value) {
    doc.example = value;
    return this;
  }

  @Override
  public <B> WithBody<B> body(Validator<B> validator) {
    doc.body = validator;
    return handler ->
        action =
            (exchange, validation, files) -> {
              B body = validator.validate(exchange.body(), validation.at("body"));
              return run(exchange, () -> handler.handle(exchange, body));
            };
  }

  @Override
  public WithBody<List<Upload>> files(int maxFiles, long maxBytesEach, String... types) {
    doc.multipart = true;
    uploads = new Uploads.Limits(maxFiles, maxBytesEach, List.of(types));
    return handler ->
        action =
            (exchange, validation, files) -> run(exchange, () -> handler.handle(exchange, files));
  }

  @Override
  public void handle(Handler handler) {
    action =
        (exchange, validation, files) -> {
          validation.finish();
          return run(exchange, () -> handler.handle(exchange));
        };
  }

  @Override
  public void list(Listing columns, Function<Call, Select<?>> select) {
    listing = columns;
    query = select;
  }

  /**
   * Of Trestle's own routes, only an upload takes an {@code Idempotency-Key}: the others reload or
   * wait for jobs, which a transaction hinders.
   */
  public Endpoint endpoint(
      RowStore rows,
      Supplier<ObjectMapper> json,
      ApiSpec api,
      int maxLimit,
      Idempotency idempotency,
      boolean builtIn) {
    Listings list = listing == null ? null : Listings.of(rows, listing, doc.name(), api, maxLimit);
    // Generated clients know getFiles as the download.
    doc.verb = builtIn && list != null && path.endsWith("/files") ? "list" : null;
    List<Param<?>> params = allParams();
    List<ObjectNode> declared = params.stream().map(Param::describe).toList();
    List<String> queryNames =
        declared.stream()
            .filter(param -> param.path("in").asText().equals("query"))
            .map(param -> param.path("name").asText())
            .toList();
    RouteHandler.Action run = actionFor(list, queryNames);
    Predicate<Audience> admitted = admitted();
    boolean repeatable = !method.equals("GET") && (!builtIn || uploads != null);
    int status = doc.responses.keySet().stream().findFirst().orElse(200);
    RouteHandler handler =
        new RouteHandler(
            method + " " + path,
            admitted,
            rule(),
            params,
            declared,
            list == null ? queryNames : null,
            uploads,
            run,
            status,
            repeatable ? idempotency : null);
    OperationDoc described =
        components -> {
          OperationBuilder operation =
              new ColumnValidation(rows::model, json)
                  .describing(
                      components.audience(),
                      () ->
                          doc.describe(
                              components,
                              rows.model(),
                              group.defaultTags(),
                              declared,
                              list == null ? null : list.resource()));
          return repeatable ? operation.shared("idempotencyKey") : operation;
        };
    return new Endpoint(
        method,
        path,
        handler,
        described.onlyFor(admitted),
        Stream.concat(group.middleware().stream(), middleware.stream()).toList());
  }

  /** Of rules that cannot apply to their fields. */
  public List<Finding> findings() {
    Stream<JsonNode> schemas =
        Stream.concat(
            allParams().stream().map(Param::describe),
            Stream.ofNullable(doc.body).map(RouteDoc::schemaOf));
    return schemas
        .flatMap(schema -> RuleCheck.misfits(schema, "the body"))
        .map(
            fault ->
                new Finding(
                    Finding.Kind.IDLE_RULE,
                    method + " " + path,
                    method + " " + path + ": " + fault,
                    "It checks nothing there, so remove it."))
        .toList();
  }

  /** With no access declared, admins may call it, and anybody in open mode. */
  /** Empty if no access is declared. */
  private List<Grant> rule() {
    Access who = access == null ? group.defaultAccess() : access;
    return who == null ? List.of() : TypedResource.grants(who, method + " " + path);
  }

  private Predicate<Audience> admitted() {
    List<Grant> grants = rule();
    if (grants.isEmpty()) {
      return audience -> audience.isAdmin() || audience.open();
    }
    String route = method + " " + path;
    if (grants.stream().anyMatch(Grant::isConditional)) {
      throw new StartupException(
          "The route "
              + route
              + " has no row, so its access cannot use OWNER, where(), after() or fields(). Use USER, and compare call.caller() in the handler.");
    }
    return audience -> Permit.of(grants, audience).all();
  }

  private List<Param<?>> allParams() {
    return Stream.concat(group.params().stream(), params.stream()).distinct().toList();
  }

  private @Nullable Object run(Exchange exchange, Callable<@Nullable Object> handler)
      throws Exception {
    return transactional
        ? RouteHandler.<Optional<Object>>within(
                exchange::transaction,
                () -> Optional.ofNullable(RouteHandler.awaited(handler.call())))
            .orElse(null)
        : RouteHandler.awaited(handler.call());
  }

  private RouteHandler.Action actionFor(@Nullable Listings list, List<String> queryNames) {
    Function<Call, Select<?>> select = query;
    if (list != null && select != null) {
      return (exchange, validation, files) -> {
        validation.finish();
        return run(
            exchange,
            () ->
                list.serve(exchange.query().without(queryNames), select.apply(exchange), exchange));
      };
    }
    if (action == null) {
      throw new StartupException(
          "The route "
              + method
              + " "
              + path
              + " has no handler. End its declaration with handle(...) or list(...).");
    }
    return action;
  }
}
