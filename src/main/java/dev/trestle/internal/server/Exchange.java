package dev.trestle.internal.server;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.json.References;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.server.edge.ClientAddresses;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import io.javalin.http.Context;
import jakarta.servlet.http.HttpServletRequest;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/** One HTTP request on its way through a route. */
public final class Exchange implements Call, References {
  /** Browsers on Windows send a .csv file with Excel's type. */
  private static final Set<String> CSV_TYPES =
      Set.of(
          "text/csv",
          "application/vnd.ms-excel",
          "application/csv",
          "text/x-csv",
          "text/comma-separated-values",
          "text/tab-separated-values");

  final HttpApi api;
  private final Context context;
  private final Services services;
  private final RequestBody bodies;
  private final String requestId;
  private Identity identity = new Identity(null, Audience.ANONYMOUS);
  private Router.@Nullable Match match;
  private Map<Param<?>, Object> params = Map.of();
  private @Nullable QueryString query;
  private @Nullable JsonNode body;

  private byte @Nullable [] rawBody;
  private boolean usersCode;
  private @Nullable Context shown;
  private @Nullable Path bodyFile;
  private @Nullable Nesting nesting;
  private @Nullable Integer operation;
  private final Allowance allowance = Allowance.current();

  Exchange(Context context, HttpApi api, Services services, RequestBody bodies, String requestId) {
    this.context = context;
    this.api = api;
    this.services = services;
    this.bodies = bodies;
    this.requestId = requestId;
  }

  /** The sender's id is kept only if it is safe to log and to send back. */
  static String requestId(@Nullable String given) {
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

  /**
   * What an operation of a batch has in place of a request: its own headers, and the answers before
   * it by id.
   */
  public record Nesting(Map<String, String> headers, Map<String, Lazy<JsonNode>> answers) {}

  /** One operation of this request's batch, by the same caller. */
  public Exchange within(
      Router.Match route, QueryString parameters, JsonNode content, Nesting nested) {
    Exchange inner = new Exchange(context, api, services, bodies, requestId);
    inner.identity = identity;
    inner.match = route;
    inner.query = parameters;
    inner.body = content;
    inner.nesting = nested;
    return inner;
  }

  byte[] json(Object value) {
    return api.json().apply(value, identity);
  }

  @Override
  public JsonNode dereference(JsonNode value, String field) {
    if (nesting == null || value.size() != 1) {
      return value;
    }
    String[] parts = value.path("$ref").asText().split("\\.", 2);
    Lazy<JsonNode> answer = nesting.answers.get(parts[0]);
    String pointer =
        parts.length == 1
            ? ""
            : "/" + parts[1].replace("~", "~0").replace("/", "~1").replace('.', '/');
    JsonNode found = answer == null ? MissingNode.getInstance() : answer.get().at(pointer);
    if (found.isMissingNode()) {
      throw new ValidationException(
          field,
          "unknown_reference",
          "refers to "
              + Names.shown(value.path("$ref").asText())
              + ", which no earlier answer holds");
    }
    return found;
  }

  /** Names the operation of a batch that is at work, so that whatever fails can point to it. */
  public void atOperation(@Nullable Integer index) {
    operation = index;
  }

  Problem located(Problem problem) {
    return operation == null || problem.status() == 500
        ? problem
        : problem.with("operation", operation);
  }

  public boolean isCsv() {
    return nesting == null
        && CSV_TYPES.contains(RequestBody.mediaType(RequestBody.contentType(request())));
  }

  public boolean isMergePatch() {
    return nesting == null
        && RequestBody.mediaType(RequestBody.contentType(request()))
            .equals("application/merge-patch+json");
  }

  /** The body in a temporary file, which lasts as long as the request. */
  public Path bodyFile() {
    if (bodyFile == null) {
      bodyFile = bodies.spool(request(), rawBody);
    }
    return bodyFile;
  }

  @Nullable Endpoint endpoint() {
    return match == null ? null : match.endpoint();
  }

  /** From here on, the body's bytes are kept, and the context knows the path's parameters. */
  public void meetsUsersCode() {
    usersCode = true;
  }

  boolean hasRawBody() {
    return rawBody != null;
  }

  byte[] rawBody() {
    if (rawBody == null) {
      rawBody = bodies.bytes(request(), allowance);
    }
    return rawBody;
  }

  void end() {
    body = null;
    rawBody = null;

    if (bodyFile != null) {
      bodyFile.toFile().delete();
    }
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
    Map<String, String> values = new LinkedHashMap<>();
    for (String part : (match == null ? "" : match.endpoint().path()).split("/", -1)) {
      if (part.startsWith("{")) {
        values.put(part.replaceAll("^\\{|\\*?}$", ""), Router.decode(segment(values.size())));
      }
    }
    return values;
  }

  @Override
  public Optional<JsonNode> jsonOf(Reply reply) {
    Object content = reply.body();
    String type =
        RequestBody.mediaType(reply.headers().getOrDefault("Content-Type", "application/json"));
    if (content == null || content instanceof Reply.Body || !type.matches(".+[/+]json")) {
      return Optional.empty();
    }
    byte[] bytes = bytesOf(content);
    allowance.take(JsonReader.weight(bytes.length));
    return Optional.of(Json.parse(bytes));
  }

  /** The body of an answer that is no stream. */
  byte[] bytesOf(Object content) {
    if (content instanceof JsonBody large) {
      JsonOutput out = new JsonOutput(512);
      large.write(out);
      allowance.take(out.size());
      return out.toBytes();
    }
    return content instanceof byte[] raw ? raw : json(content);
  }

  public Audience audience() {
    return identity.audience();
  }

  public void checked(Map<Param<?>, Object> values) {
    params = values;
  }

  void routed(Router.Match found) {
    match = found;
  }

  void identified(Identity who) {
    identity = who;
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
    return Optional.ofNullable(
        EntityTags.asMade(
            name, nesting == null ? request().getHeader(name) : nesting.headers.get(name)));
  }

  @Override
  public JsonNode body() {
    if (body == null) {
      RequestBody.requireJson(request());
      body = bodies.parse(usersCode ? rawBody() : bodies.bytes(request(), allowance), allowance);
    }
    return body;
  }

  @Override
  public Context context() {
    if (usersCode && shown == null) {
      shown = new RouteContext(context, this).proxy();
    }
    return shown == null ? context : shown;
  }

  /** Javalin's own, with nothing added. */
  public Context plainContext() {
    return context;
  }

  @Override
  public <T> T service(Class<T> type) {
    return services.service(type);
  }

  @Override
  public InetAddress clientAddress() {
    return new ClientAddresses(config().get(ServerSettings.TRUSTED_PROXIES)).of(request());
  }

  /** Whether a body was sent, for a route that can do without. */
  public boolean hasBody() {
    return nesting == null ? UnreadBody.hasBody(request()) : !body().isNull();
  }
}
