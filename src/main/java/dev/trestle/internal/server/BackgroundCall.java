package dev.trestle.internal.server;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.trestle.http.Call;
import dev.trestle.http.Caller;
import dev.trestle.http.Param;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.service.Services;
import io.javalin.http.Context;
import java.net.InetAddress;
import java.util.Optional;
import org.jooq.Field;

/** What hooks get for a call when a command, a job or a script writes rows. */
public record BackgroundCall(Services services) implements Call {
  @Override
  public Caller caller() {
    return Identity.SYSTEM;
  }

  @Override
  public String requestId() {
    return "command";
  }

  @Override
  public <T> T get(Param<T> param) {
    throw noRequest();
  }

  @Override
  public <T> T param(String name, Field<T> column) {
    throw noRequest();
  }

  @Override
  public InetAddress clientAddress() {
    return InetAddress.getLoopbackAddress();
  }

  @Override
  public Optional<String> header(String name) {
    return Optional.empty();
  }

  @Override
  public JsonNode body() {
    return MissingNode.getInstance();
  }

  @Override
  public Optional<JsonNode> jsonOf(Reply reply) {
    return Optional.empty();
  }

  @Override
  public Context context() {
    throw noRequest();
  }

  @Override
  public <T> T service(Class<T> type) {
    return services.service(type);
  }

  private static IllegalStateException noRequest() {
    return new IllegalStateException("A command, a job or a script has no HTTP request");
  }
}
