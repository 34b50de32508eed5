package dev.trestle.internal.server.reply;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.threads.Lazy;
import io.javalin.json.JavalinJackson;
import io.javalin.json.JsonMapper;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The mappers for a program's own routes, as it has configured them. */
public final class HostJson {
  private final List<Consumer<ObjectMapper>> settings = new ArrayList<>();
  private final Lazy<ObjectMapper> ofBodies =
      new Lazy<>(() -> settings.isEmpty() ? Json.mapper() : configured(Json.mapper().copy()));
  private volatile Supplier<ObjectMapper> ofAnswers = ofBodies;

  /** Call it before the start. */
  public void configure(Consumer<ObjectMapper> setting) {
    settings.add(setting);
  }

  /** Answers get the Jackson modules of the Javalin application, if that has chosen any. */
  public void follow(Supplier<JsonMapper> javalins) {
    ofAnswers =
        new Lazy<>(
            () ->
                javalins.get() instanceof JavalinJackson jackson
                    ? configured(Json.extending(jackson.getMapper()))
                    : ofBodies.get());
  }

  public ObjectMapper ofBodies() {
    return ofBodies.get();
  }

  public ObjectMapper ofAnswers() {
    return ofAnswers.get();
  }

  private ObjectMapper configured(ObjectMapper mapper) {
    settings.forEach(setting -> setting.accept(mapper));
    return mapper;
  }
}
