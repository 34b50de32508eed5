package dev.trestle.internal.web;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Call;
import dev.trestle.http.Param;
import dev.trestle.internal.edge.ClientAddresses;
import dev.trestle.internal.model.Audience;
import dev.trestle.internal.query.QueryString;
import dev.trestle.internal.settings.ServerSettings;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import io.javalin.http.Context;
import jakarta.servlet.http.HttpServletRequest;
import java.net.InetAddress;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/** One HTTP request on its way through a route. */
public final class Exchange implements Call {
  private final Context context;
  private final Services services;
  private final BodyReader bodies;
  private final String requestId;
  private Identity identity = new Identity(null, Audience.ANONYMOUS);
  private Router.@Nullable Match match;
  private Map<Param<?>, Object> params = Map.of();
  private @Nullable QueryString query;
  private @Nullable JsonNode body;

  Exchange(Context context, Services services, BodyReader bodies) {
    this.context = context;
    this.services = services;
    this.bodies = bodies;
    this.requestId = requestId(context.req().getHeader("X-Request-Id"));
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
    List<String> names =
        Stream.of(Objects.requireNonNull(match).endpoint().path().split("/"))
            .filter(part -> part.startsWith("{"))
            .toList();
    if (!names.contains("{" + name + "}")) {
      throw new IllegalArgumentException("The route has no {" + name + "} in its path");
    }
    return Router.decode(segment(names.indexOf("{" + name + "}")));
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
    return Optional.ofNullable(request().getHeader(name));
  }

  @Override
  public JsonNode body() {
    if (body == null) {
      body = bodies.read(request());
    }
    return body;
  }

  @Override
  public Context context() {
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
}
