package dev.trestle.internal.server.openapi;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.TextFiles;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** Assembles the document. */
public final class OpenApi {
  /** A documented route. */
  public record Entry(String method, String path, OperationDoc doc) {}

  private OpenApi() {}

  /**
   * Describes the routes that the audience may use. A schema is written only if one of them refers
   * to it.
   *
   * @param naming gives out the names of schemas that come before those of any route
   * @param headings explains a tag
   */
  public static ObjectNode document(
      ObjectNode info,
      String serverUrl,
      List<Entry> entries,
      Consumer<Components> naming,
      UnaryOperator<String> headings,
      Audience audience) {
    ObjectNode document = Json.object().put("openapi", "3.1.0").set("info", info);
    document.putArray("servers").addObject().put("url", serverUrl);
    ArrayNode tags = document.putArray("tags");
    ObjectNode paths = document.putObject("paths");
    ObjectNode shared =
        (ObjectNode)
            Json.parse(TextFiles.bundled("/dev/trestle/internal/server/openapi/components.json"));
    document.set("components", shared);
    Components components = new Components(shared, audience);
    naming.accept(components);
    Map<String, String> templates = new HashMap<>();
    Set<String> used = new LinkedHashSet<>();
    for (Entry entry : entries) {
      if (!entry.doc.isFor(audience)) {
        continue;
      }
      ObjectNode operation =
          entry.doc.describe(components).finish(entry.doc.isFor(Audience.ANONYMOUS));
      String template =
          templates.computeIfAbsent(
              entry.path.replaceAll("\\{[^/]*}", "{}"), pattern -> entry.path);
      renameParameters(operation, entry.path, template);
      paths.withObjectProperty(template).set(entry.method.toLowerCase(Locale.ROOT), operation);
      operation.path("tags").forEach(tag -> used.add(tag.asText()));
    }
    components.finish();
    used.forEach(tag -> tags.addObject().put("name", tag).put("description", headings.apply(tag)));
    return document;
  }

  /** OpenAPI allows one spelling of a path, so its first route names the parameters for all. */
  private static void renameParameters(ObjectNode operation, String own, String template) {
    List<String> from = List.of(own.split("/"));
    List<String> to = List.of(template.split("/"));
    for (JsonNode parameter : operation.path("parameters")) {
      int position = from.indexOf("{" + parameter.path("name").asText() + "}");
      if (position >= 0 && parameter.path("in").asText().equals("path")) {
        ((ObjectNode) parameter).put("name", to.get(position).replaceAll("[{}]", ""));
      }
    }
  }
}
