package dev.trestle.internal.server.reply;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.threads.Lazy;
import io.javalin.json.JavalinJackson;
import io.javalin.json.JsonMapper;
import java.util.function.Supplier;

/**
 * The mapper for what a program's own routes return. It has the Jackson modules of the Javalin
 * application, if that has chosen any.
 */
public final class HostJson {
  private volatile Supplier<ObjectMapper> mapper = Json::mapper;

  public void follow(Supplier<JsonMapper> javalins) {
    mapper =
        new Lazy<>(
            () ->
                javalins.get() instanceof JavalinJackson jackson
                    ? Json.extending(jackson.getMapper())
                    : Json.mapper());
  }

  public ObjectMapper mapper() {
    return mapper.get();
  }
}
