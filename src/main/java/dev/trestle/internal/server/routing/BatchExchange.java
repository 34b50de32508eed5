package dev.trestle.internal.server.routing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.trestle.internal.base.json.References;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.validation.ValidationException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One operation of a batch. It has its own route, headers and body, and the batch's caller. */
public final class BatchExchange extends Exchange implements References {
  private final JsonNode body;
  private final Map<String, String> headers;
  private final Map<String, Lazy<JsonNode>> answers;

  /** {@code answers} are those of the earlier operations, by their ids. */
  public BatchExchange(
      Exchange batch,
      Router.Match route,
      QueryString query,
      JsonNode body,
      Map<String, String> headers,
      Map<String, Lazy<JsonNode>> answers) {
    super(batch, route, query);
    this.body = body;
    this.headers = headers;
    this.answers = answers;
  }

  @Override
  @Nullable String sentHeader(String name) {
    return headers.get(name);
  }

  @Override
  public JsonNode body() {
    return body;
  }

  @Override
  public boolean hasBody() {
    return !body.isNull();
  }

  @Override
  public boolean isMergePatch() {
    return false;
  }

  @Override
  public JsonNode dereference(JsonNode value, String field) {
    if (value.size() != 1) {
      return value;
    }
    String[] parts = value.path("$ref").asText().split("\\.", 2);
    Lazy<JsonNode> answer = answers.get(parts[0]);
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
}
