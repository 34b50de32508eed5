package dev.trestle.internal.server.openapi;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Assembles the document. */
public final class OpenApi {
  /** A documented route. */
  public record Entry(String method, String path, OperationDoc doc) {}

  private OpenApi() {}

  public static ObjectNode document(
      ObjectNode info, String serverUrl, ApiModel model, List<Entry> entries) {
    ObjectNode document = Json.object().put("openapi", "3.1.0").set("info", info);
    document.putArray("servers").addObject().put("url", serverUrl);
    ArrayNode tags = document.putArray("tags");
    ObjectNode paths = document.putObject("paths");
    ObjectNode shared =
        (ObjectNode)
            Json.parse(TextFiles.bundled("/dev/trestle/internal/server/openapi/components.json"));
    document.set("components", shared);
    Components components =
        new Components(shared.withObjectProperty("schemas"), model.resources().values());
    Map<String, String> templates = new HashMap<>();
    Set<String> used = new LinkedHashSet<>();
    for (Entry entry : entries) {
      ObjectNode operation = entry.doc.describe(components).finish();
      String template =
          templates.computeIfAbsent(
              entry.path.replaceAll("\\{[^/]*}", "{}"), pattern -> entry.path);
      renameParameters(operation, entry.path, template);
      paths.withObjectProperty(template).set(entry.method.toLowerCase(Locale.ROOT), operation);
      operation.path("tags").forEach(tag -> used.add(tag.asText()));
    }
    components.finish();
    used.forEach(
        tag ->
            tags.addObject()
                .put("name", tag)
                .put("description", describe(model.resources().get(tag), tag)));
    return document;
  }

  private static String describe(@Nullable ApiResource resource, String tag) {
    return resource == null
        ? Names.capitalize(tag) + "."
        : Objects.requireNonNullElse(
            resource.description(),
            "The " + (resource.table().view() ? "view " : "table ") + tag + ".");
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
