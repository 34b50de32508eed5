package dev.trestle.internal.server.routing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.trestle.internal.base.json.References;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.validation.ValidationException;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One operation of a batch. It has its own route, headers and body, and the batch's caller. */
public final class BatchExchange extends Exchange implements References {
  private static final Pattern IN_PATH = Pattern.compile("\\{\\$ref:([^{}]*+)}");

  /**
   * What may stand before a reference whose text has commas or quotes: a path, or the name of a
   * parameter that takes one value.
   */
  private static final Pattern TAKES_ANY_TEXT =
      Pattern.compile(
          "(?s)[^?]*+|.*[?&](?!([^=&]*\\W)?(filter|having|n?in|sort|fields|include|by)=)[\\w.]++=");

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
    return value.size() == 1 ? find(value.path("$ref").asText(), answers, field) : value;
  }

  /** A path, with the value of each {@code {$ref:id.field}} in its place. */
  public static String resolve(String path, Map<String, Lazy<JsonNode>> answers) {
    String resolved =
        IN_PATH
            .matcher(path)
            .replaceAll(
                reference -> {
                  JsonNode value = find(reference.group(1).strip(), answers, "path");
                  if (!value.isValueNode() || value.isNull() || value.asText().isEmpty()) {
                    throw new ValidationException(
                        "path",
                        "invalid_type",
                        "refers to "
                            + Names.shown(reference.group(1))
                            + ", which is not a number or a text that can stand in a path");
                  }
                  if (!value.asText().matches("[\\w.:+-]+")
                      && !TAKES_ANY_TEXT.matcher(path.substring(0, reference.start())).matches()) {
                    throw new ValidationException(
                        "path",
                        "invalid_format",
                        "refers to "
                            + Names.shown(reference.group(1))
                            + ", whose text would be read as a part of a list or a filter. Use it as a key, or after FIELD=");
                  }
                  return Matcher.quoteReplacement(Percent.encode(value.asText()));
                });
    if (resolved.split("\\?", 2)[0].contains("$ref")) {
      throw new ValidationException(
          "path", "invalid_format", "must write a reference as {$ref:ID.field}");
    }
    return resolved;
  }

  private static JsonNode find(
      String reference, Map<String, Lazy<JsonNode>> answers, String field) {
    String[] parts = reference.split("\\.", 2);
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
          "refers to " + Names.shown(reference) + ", which no earlier answer holds");
    }
    return found;
  }
}
