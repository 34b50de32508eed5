package dev.trestle.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.TokenBuffer;
import com.networknt.schema.Schema;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.trestle.Trestle;
import dev.trestle.http.Call;
import dev.trestle.http.Middleware;
import dev.trestle.http.Reply;
import dev.trestle.internal.app.reload.Api;
import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.ApiVersion;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.regex.Pattern;

/** Fails any request whose answer does not fit the OpenAPI document. */
public final class DocumentCheck implements dev.trestle.Module, Middleware {
  private final Map<Api, ObjectNode> documents = Collections.synchronizedMap(new WeakHashMap<>());
  private final Map<JsonNode, Schema> compiled =
      Collections.synchronizedMap(new IdentityHashMap<>());

  @Override
  public void configure(Trestle.Builder app) {
    app.intercept(this);
  }

  @Override
  public void before(Call call) {}

  @Override
  public Reply after(Call call, Reply reply) {
    ObjectNode document =
        documents.computeIfAbsent(call.service(LiveApi.class).current(), DocumentCheck::documentOf);
    HttpServletRequest request = call.context().req();
    JsonNode responses =
        operation(document, request.getMethod(), request.getRequestURI()).path("responses");
    if (responses.isMissingNode()) {
      return reply;
    }
    String status = Integer.toString(reply.status());
    JsonNode response =
        reply.status() >= 400 && !responses.has(status)
            ? document.at("/components/responses/Problem")
            : responses.path(status);
    assertThat(response.isMissingNode())
        .as("status %s is not documented", reply.status())
        .isFalse();
    call.jsonOf(reply).ifPresent(body -> check(document, response, body));
    return reply;
  }

  private void check(ObjectNode document, JsonNode response, JsonNode body) {
    JsonNode content = response.path("content");
    JsonNode schema =
        content
            .path(content.has("application/json") ? "application/json" : "application/problem+json")
            .path("schema");
    assertThat(schema.isObject()).as("a body is not documented: %s", body).isTrue();
    assertThat(compiled.computeIfAbsent(schema, same -> compile(schema, document)).validate(body))
        .as("%s", body)
        .isEmpty();
  }

  private static Schema compile(JsonNode schema, ObjectNode document) {
    ObjectNode whole =
        schema.<ObjectNode>deepCopy().set("components", document.get("components").deepCopy());
    close(whole);
    return SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12).getSchema(whole);
  }

  /** A generated Java client refuses a member that the document does not name. */
  private static void close(JsonNode node) {
    node.forEach(DocumentCheck::close);
    if (node.path("type").asText().equals("object")
        && node.has("properties")
        && !node.has("additionalProperties")) {
      ((ObjectNode) node).put("additionalProperties", false);
    }
  }

  /** A literal segment goes before a parameter. */
  private static JsonNode operation(JsonNode document, String method, String path) {
    return document
        .get("paths")
        .propertyStream()
        .filter(
            item ->
                path.matches(
                    Pattern.quote(item.getKey()).replaceAll("\\{\\w+}", "\\\\E[^/]+\\\\Q")))
        .min(Comparator.comparing(item -> item.getKey().split("\\{", -1).length))
        .map(item -> item.getValue().path(method.toLowerCase(Locale.ROOT)))
        .orElse(MissingNode.getInstance());
  }

  private static ObjectNode documentOf(ApiVersion api) {
    try (TokenBuffer out = new TokenBuffer(Json.mapper(), false)) {
      api.writeDocument(Audience.ADMIN, "", out);
      return (ObjectNode) Json.parse(Json.bytes(out));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
