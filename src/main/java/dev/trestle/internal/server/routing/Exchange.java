package dev.trestle.internal.server.routing;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.server.body.RequestBody;
import dev.trestle.internal.server.body.UnreadBody;
import dev.trestle.internal.server.reply.EntityTags;
import dev.trestle.internal.server.reply.HostJson;
import dev.trestle.internal.server.reply.IssuedTokens;
import dev.trestle.internal.server.reply.ReplyWriter;
import dev.trestle.internal.server.stream.EventStreams;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import io.javalin.http.Context;
import io.javalin.http.servlet.JavalinServletContext;
import jakarta.servlet.http.HttpServletRequest;
import java.net.InetAddress;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/** One HTTP request on its way through a route: its caller, its route, and what it has sent. */
public sealed class Exchange implements Call permits BatchExchange {
  /** What all requests of a server share. */
  public record Shared(
      Services services,
      RequestBody.Limits limits,
      EventStreams streams,
      IssuedTokens tokens,
      HostJson json) {
    public Shared(Services services, IssuedTokens tokens, HostJson json) {
      this(services, RequestBody.Limits.of(services.config()), new EventStreams(), tokens, json);
    }
  }

  final Shared shared;
  private final Context context;
  private final HttpApi api;
  private final String requestId;
  private final long started = System.nanoTime();
  private final RequestBody body;
  private final ReplyWriter writer;
  private final Failures failures;
  private Identity identity = new Identity(null, Audience.ANONYMOUS);
  private Router.@Nullable Match match;
  private Map<Param<?>, Object> params = Map.of();
  private @Nullable QueryString query;
  private boolean usersCode;
  private boolean identified;

  public Exchange(Context context, HttpApi api, Shared shared) {
    this.context = context;
    this.api = api;
    this.shared = shared;
    // A handler of the host's may have given the request its id.
    String given = context.res().getHeader("X-Request-Id");
    requestId = requestId(given == null ? context.header("X-Request-Id") : given);
    body =
        new RequestBody(
            context,
            shared.limits,
            () -> new HttpRequester(this).payer(),
            EntityTags::uncompressed);
    writer = new ReplyWriter(context, body.request(), requestId, this::json, shared.streams);
    failures = new Failures(api.problems(), this);
  }

  /** The same request by the same caller, on another route. */
  Exchange(Exchange outer, Router.Match match, QueryString query) {
    context = outer.context;
    api = outer.api;
    shared = outer.shared;
    requestId = outer.requestId;
    body = outer.body;
    writer = outer.writer;
    failures = outer.failures;
    identity = outer.identity;
    identified = true;
    this.match = match;
    this.query = query;
  }

  /** The sender's id is kept only if it is safe to log and to send back. */
  public static String requestId(@Nullable String given) {
    boolean safe =
        given != null
            && !given.isEmpty()
            && given.length() <= 128
            && given
                .chars()
                .allMatch(
                    c -> c < 128 && (Character.isLetterOrDigit(c) || "-_.:=+/".indexOf(c) >= 0));
    return given != null && safe
        ? given
        : HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
  }

  /** Finds the request's route, or throws a 404 or a 405. */
  public Endpoint route() {
    // Javalin follows that header, so it would pass a proxy that allows only some methods.
    String override = request().getHeader("X-HTTP-Method-Override");
    if (override != null && !override.equalsIgnoreCase(request().getMethod())) {
      throw Problems.malformed(
          "X-HTTP-Method-Override is not supported. Send the request with that method.");
    }
    match = api.router().find(request().getMethod(), path());
    return match.endpoint();
  }

  /** As it was sent, after the context path. */
  public String path() {
    String path = request().getRequestURI();
    String above = request().getContextPath();
    return path.startsWith(above) ? path.substring(above.length()) : path;
  }

  /** The path as Trestle's own routes know it, such as {@code /health}, wherever they lie. */
  public String ownPath() {
    String path = path();
    return path.startsWith(api.root()) ? path.substring(api.root().length()) : "";
  }

  /** What stands before a route's path in a link: {@code API_URL}, or else the context path. */
  public String baseUrl() {
    String url = ServerSettings.baseUrl(config());
    return url.isEmpty() ? request().getContextPath() : url;
  }

  /** The link to one of Trestle's own routes. */
  public String linkTo(String ownPath) {
    return baseUrl() + root() + ownPath;
  }

  /** The path under which Trestle's own routes lie. */
  public String root() {
    return api.root();
  }

  /** The value of {@code Location} for one of Trestle's own routes. */
  public String locationOf(String ownPath) {
    return request().getContextPath() + api.root() + ownPath;
  }

  /** Finds out who the caller is, or throws a 401. */
  public void identify() {
    if (!identified) {
      identity = api.callers().identify(this);
      identified = true;
    }
  }

  public Failures failures() {
    return failures;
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

  /**
   * From here on, the body's bytes are kept, and the context has the path's parameters as our
   * router has read them.
   */
  public void meetsUsersCode() {
    usersCode = true;
    writer.watch();
    if (match != null
        && !match.parameters().isEmpty()
        && context instanceof JavalinServletContext real) {
      real.update(real.endpoint(), match.byName());
    }
  }

  public HttpServletRequest request() {
    return body.request();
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
    return match == null ? context.pathParamMap() : match.byName();
  }

  @Override
  public Optional<JsonNode> jsonOf(Reply reply) {
    return writer.jsonOf(reply);
  }

  /** Since a handler first asked for it. */
  public long nanos() {
    return System.nanoTime() - started;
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

  private byte[] json(Object value) {
    boolean usersOwn = match != null && api.custom().contains(match.endpoint().signature());
    return api.json().write(value, identity, usersOwn ? shared.json.ofAnswers() : Json.mapper());
  }
}
