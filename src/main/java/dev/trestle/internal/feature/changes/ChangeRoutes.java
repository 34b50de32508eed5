package dev.trestle.internal.feature.changes;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Reply;
import dev.trestle.internal.apidocs.ListDocs;
import dev.trestle.internal.apidocs.Visibility;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.rows.live.LiveResources;
import dev.trestle.internal.rows.live.RowWatch;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.stream.EventStream;
import dev.trestle.validation.Validation;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** {@code /changes}, and {@code /changes/NAME} for each live resource. */
record ChangeRoutes(
    ApiVersion api,
    Supplier<ApiVersion> current,
    Supplier<LogService> service,
    Subscribers subscribers) {
  private static final int MAX_WATCHES = 20;
  private static final Duration HEARTBEAT = Duration.ofSeconds(15);
  private static final String AFTER = "after";
  private static final String EVENTS =
      "Server-sent events, with no end: ready, and then put, remove and reset.";

  List<Endpoint> endpoints() {
    List<Endpoint> endpoints = new ArrayList<>();
    for (ApiResource resource : live().toList()) {
      String path = "/changes/" + Percent.encode(resource.name());
      endpoints.add(
          new Endpoint("GET", path, exchange -> one(resource, exchange), describeOne(resource)));
    }
    if (!endpoints.isEmpty()) {
      endpoints.add(
          new Endpoint("GET", "/changes", this::several, describeSeveral(live().toList())));
    }
    return endpoints;
  }

  private Stream<ApiResource> live() {
    return new LiveResources(api.rows().model())
        .all()
        .filter(resource -> resource.publishes(Published.LIST));
  }

  private Reply one(ApiResource resource, Exchange exchange) {
    Subscribers.Holder holder = subscribers.admit(exchange);
    QueryString query = exchange.query().without(List.of(AFTER));
    RowWatch watch =
        watch(resource, query, Validation.start(null).at("query"), exchange, List.of());
    return stream(List.of(watch), holder, exchange);
  }

  private Reply several(Exchange exchange) {
    exchange.query().allowOnly(List.of("watch", AFTER));
    List<String> lists = exchange.query().all("watch");
    if (lists.isEmpty() || lists.size() > MAX_WATCHES) {
      throw new InvalidQuery(
          "query.watch",
          lists.isEmpty() ? "required" : "too_many",
          "must stand 1 to "
              + MAX_WATCHES
              + " times, each with a list such as NAME?status=done, percent-encoded");
    }
    Subscribers.Holder holder = subscribers.admit(exchange);
    List<RowWatch> watches = new ArrayList<>();
    for (String list : lists) {
      Validation at = Validation.start(null).at("query").at("watch").at(watches.size());
      String[] parts = list.split("\\?", 2);
      watches.add(
          watch(
              named(parts[0], at, exchange),
              QueryString.parse(parts.length == 1 ? "" : parts[1]),
              at,
              exchange,
              watches));
    }
    return stream(watches, holder, exchange);
  }

  private ApiResource named(String name, Validation at, Exchange exchange) {
    List<String> readable = new ArrayList<>();
    for (ApiResource resource : live().toList()) {
      if (resource.name().equals(name) || Percent.encode(resource.name()).equals(name)) {
        return resource;
      }
      if (!resource.access().permit(Operation.READ, exchange.audience()).isDenied()) {
        readable.add(resource.name());
      }
    }
    throw new InvalidQuery(
        at.path(),
        "not_live",
        Names.shown(name) + " is not a live resource." + Names.suggestion(name, readable));
  }

  private RowWatch watch(
      ApiResource resource,
      QueryString query,
      Validation at,
      Exchange exchange,
      List<RowWatch> earlier) {
    return api.rows()
        .live()
        .watch(api.rows().as(exchange.caller(), exchange).read(resource), query, at, earlier);
  }

  private Reply stream(List<RowWatch> watches, Subscribers.Holder holder, Exchange exchange) {
    LogService running = service.get();
    subscribers.requireMemoryFor(watches, holder);
    Position start = start(running.log, Subscriber.rights(watches), exchange);
    Supplier<Identity> caller = exchange.callerLater();
    return Reply.events(
        HEARTBEAT,
        sink -> {
          Subscriber subscriber =
              new Subscriber(
                  watches,
                  holder,
                  start,
                  (EventStream) sink,
                  caller,
                  () -> current.get().equals(api));
          subscriber.greet();
          if (subscribers.add(subscriber)) {
            sink.onClose(() -> subscribers.remove(subscriber));
            subscriber.stream.exemptFromLimit();
            running.follower.wake();
          } else {
            sink.close();
          }
        });
  }

  /** A browser that resumes sends the header with its first URL, so the header wins. */
  private static Position start(ChangeLog log, String rights, Exchange exchange) {
    Optional<String> header = exchange.header("Last-Event-ID").filter(id -> !id.isEmpty());
    String id = header.orElse(exchange.query().single(AFTER));
    if (id == null) {
      return log.number();
    }
    long number =
        Position.numberOf(id)
            .orElseThrow(
                () ->
                    new InvalidQuery(
                        header.isPresent() ? "headers.Last-Event-ID" : "query." + AFTER,
                        "invalid_position",
                        "must be the id of an event. To start from now, leave it out"));
    // The log holds no position with an empty mark, so that stream is reset.
    return log.from(number)
        .filter(found -> found.id(rights).equals(id))
        .orElse(new Position(0, ""));
  }

  private static OperationDoc describeOne(ApiResource resource) {
    OperationDoc doc =
        components -> {
          ListDocs list = new ListDocs(resource, components);
          OperationBuilder operation =
              new OperationBuilder(
                  components,
                  "watch" + Names.pascal(resource.name()),
                  "Follow the changes of " + resource,
                  List.of("changes"));
          return describeStream(list.selecting(list.filtering(operation)));
        };
    return doc.onlyFor(audience -> isReadable(resource, audience));
  }

  private static OperationDoc describeSeveral(List<ApiResource> live) {
    Function<Audience, Optional<ApiResource>> example =
        audience -> live.stream().filter(resource -> isReadable(resource, audience)).findFirst();
    OperationDoc doc =
        components ->
            describeSeveral(example.apply(components.audience()).orElseThrow(), components);
    return doc.onlyFor(audience -> example.apply(audience).isPresent());
  }

  private static boolean isReadable(ApiResource resource, Audience audience) {
    return new Visibility(resource, audience).may(Operation.READ);
  }

  private static OperationBuilder describeSeveral(ApiResource example, Components components) {
    ObjectNode watch =
        Json.object()
            .put("name", "watch")
            .put("in", "query")
            .put("required", true)
            .put(
                "description",
                "A live resource, with a list's query after a question mark. Events name it by its index.");
    watch.set(
        "schema",
        JsonSchemas.type("array")
            .put("maxItems", MAX_WATCHES)
            .set("items", JsonSchemas.type("string")));
    watch.putArray("example").add(example.name());
    return describeStream(
        new OperationBuilder(
                components,
                "watchChanges",
                "Follow several lists on one connection",
                List.of("changes"))
            .parameter(watch));
  }

  private static OperationBuilder describeStream(OperationBuilder operation) {
    return operation
        .parameter(
            "query",
            AFTER,
            "The id of the last event that was received. The header Last-Event-ID says the same.",
            JsonSchemas.type("string"))
        .response(200, EVENTS, "text/event-stream", JsonSchemas.type("string"), null)
        .problem(400, "A parameter is invalid.")
        .problem(429, "The caller has too many open streams.");
  }
}
