package dev.trestle.internal.server.routing;

import dev.trestle.internal.server.reply.EntityTags;
import io.javalin.http.Context;
import java.io.ByteArrayInputStream;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Javalin's context, with what only Trestle's routing and reading know. */
record RouteContext(Context context, Exchange exchange) implements InvocationHandler {
  Context proxy() {
    return (Context)
        Proxy.newProxyInstance(
            Context.class.getClassLoader(), new Class<?>[] {Context.class}, this);
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] arguments)
      throws Throwable {
    try {
      return switch (method.getName()) {
        case "pathParam" -> exchange.segment((String) Objects.requireNonNull(arguments)[0]);
        case "header" -> {
          Object result = method.invoke(context, arguments);
          yield result instanceof String value
              ? EntityTags.uncompressed((String) Objects.requireNonNull(arguments)[0], value)
              : result;
        }
        case "pathParamMap" -> exchange.segments();
        case "bodyAsBytes" -> exchange.requestBody().bytes().clone();
        // A body that nobody has read yet still streams, at any size.
        case "bodyInputStream" ->
            exchange.requestBody().isBuffered()
                ? new ByteArrayInputStream(exchange.requestBody().bytes())
                : context.bodyInputStream();
        case "body" -> new String(exchange.requestBody().bytes(), StandardCharsets.UTF_8);
        case "pathParamAsClass",
            "bodyAsClass",
            "bodyStreamAsClass",
            "bodyValidator",
            "formParam",
            "formParams",
            "formParamMap",
            "formParamAsClass" ->
            InvocationHandler.invokeDefault(proxy, method, arguments);
        default -> method.invoke(context, arguments);
      };
    } catch (InvocationTargetException e) {
      throw Objects.requireNonNullElse(e.getCause(), e);
    }
  }
}
