package dev.trestle.internal.server.routing;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.server.body.RequestBody;
import dev.trestle.internal.server.body.UnreadBody;
import dev.trestle.internal.server.reply.EntityTags;
import dev.trestle.internal.server.reply.IssuedTokens;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.server.reply.ReplyWriter;
import dev.trestle.internal.server.stream.EventStreams;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import io.javalin.http.Context;
import jakarta.servlet.http.HttpServletRequest;
import java.net.InetAddress;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/** One HTTP request on its way through a route: its caller, its route, and what it has sent. */
public sealed class Exchange implements Call permits BatchExchange {
  /** What all requests of a server share. */
  public record Shared(
      Services services, RequestBody.Limits limits, EventStreams streams, IssuedTokens tokens) {}

  final Shared shared;
  private final Context context;
  private final HttpApi api;
  private final String requestId;
  private final RequestBody body;
  private final ReplyWriter writer;
  private Identity identity = new Identity(null, Audience.ANONYMOUS);
  private Router.@Nullable Match match;
  private Map<Param<?>, Object> params = Map.of();
  private @Nullable QueryString query;
  private boolean usersCode;
  private @Nullable Context routeContext;
  private @Nullable Integer operation;

  public Exchange(
      Context context, HttpApi api, Shared shared, String requestId, Allowance allowance) {
    this.context = context;
    this.api = api;
    this.shared = shared;
    this.requestId = requestId;
    body = new RequestBody(context.req(), shared.limits, allowance);
    writer =
        new ReplyWriter(
            context,
            requestId,
            value -> api.json().apply(value, identity),
            allowance,
            shared.streams);
  }

  /** The same request by the same caller, on another route. */
  Exchange(Exchange outer, Router.Match match, QueryString query) {
    this(outer.context, outer.api, outer.shared, outer.requestId, Allowance.current());
    this.identity = outer.identity;
    this.match = match;
    this.query = query;
  }

  /** Finds the request's route, or throws a 404 or a 405. */
  public Endpoint route() {
    match = api.router().find(request().getMethod(), request().getRequestURI());
    return match.endpoint();
  }

  /** Finds out who the caller is, or throws a 401. */
  public void identify() {
    identity = api.callers().identify(this);
  }

  /** The reply that tells the caller of a failure. */
  public Reply failure(Throwable thrown) {
    Problem problem = api.problems().of(thrown, identity);
    return ProblemReplies.reply(
        operation == null || problem.status() == 500
            ? problem
            : problem.with("operation", operation),
        requestId);
  }

  /** Names the operation of a batch that is at work, so that whatever fails can point to it. */
  public void atOperation(@Nullable Integer index) {
    operation = index;
  }

  public RequestBody requestBody() {
    return body;
  }

  public ReplyWriter writer() {
    return writer;
  }

  public boolean isCsv() {
    return body.isCsv();
  }

  public boolean isMergePatch() {
    return body.type().equals("application/merge-patch+json");
  }

  /** Null until a route is found. */
  public @Nullable Endpoint endpoint() {
    return match == null ? null : match.endpoint();
  }

  /** From here on, the body's bytes are kept, and the context knows the path's parameters. */
  public void meetsUsersCode() {
    usersCode = true;
  }

  public HttpServletRequest request() {
    return context.req();
  }

  public QueryString query() {
    if (query == null) {
      query = QueryString.parse(request().getQueryString());
    }
    return query;
  }

  /** The segment, still encoded, that stood for the route's parameter at this position. */
  public String segment(int position) {
    return Objects.requireNonNull(match).parameters().get(position);
  }

  /** The decoded segment that stood for {@code {name}}. */
  public String segment(String name) {
    String value = segments().get(name);
    if (value == null) {
      throw new IllegalArgumentException("The route has no {" + name + "} in its path");
    }
    return value;
  }

  Map<String, String> segments() {
    return match == null ? Map.of() : match.byName();
  }

  @Override
  public Optional<JsonNode> jsonOf(Reply reply) {
    return writer.jsonOf(reply);
  }

  public Audience audience() {
    return identity.audience();
  }

  public void checked(Map<Param<?>, Object> values) {
    params = values;
  }

  @Override
  public Identity caller() {
    return identity;
  }

  /**
   * The caller as they are at a later time, for an answer that goes on. It throws a 401 once their
   * token is refused.
   */
  public Supplier<Identity> callerLater() {
    return api.callers().follow(this);
  }

  @Override
  public String requestId() {
    return requestId;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <T> T get(Param<T> param) {
    Object value = params.get(param);
    if (value == null) {
      throw new IllegalArgumentException(
          "The route does not declare " + param.describe().get("name") + ". Pass it to params().");
    }
    return (T) value;
  }

  @Override
  public <T> T param(String name, Field<T> column) {
    Validation at = Validation.start(this);
    T value = Param.path(name, column.getType()).read(List.of(segment(name)), at);
    at.finish();
    return Objects.requireNonNull(value);
  }

  @Override
  public Optional<String> header(String name) {
    return Optional.ofNullable(EntityTags.uncompressed(name, sentHeader(name)));
  }

  @Nullable String sentHeader(String name) {
    return request().getHeader(name);
  }

  @Override
  public JsonNode body() {
    return body.json(usersCode);
  }

  @Override
  public Context context() {
    if (usersCode && routeContext == null) {
      routeContext = new RouteContext(context, this).proxy();
    }
    return routeContext == null ? context : routeContext;
  }

  /** Javalin's own, with nothing added. */
  public Context plainContext() {
    return context;
  }

  @Override
  public <T> T service(Class<T> type) {
    return shared.services.service(type);
  }

  @Override
  public InetAddress clientAddress() {
    return new ClientAddresses(config().get(ServerSettings.TRUSTED_PROXIES)).of(request());
  }

  /** Whether a body was sent, for a route that can do without. */
  public boolean hasBody() {
    return UnreadBody.hasBody(request());
  }
}
