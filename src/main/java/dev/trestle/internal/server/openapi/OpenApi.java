package dev.trestle.internal.server.openapi;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.TextFiles;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** Assembles the document. */
public final class OpenApi {
  /** A documented route. */
  public record Entry(String method, String path, OperationDoc doc) {}

  private OpenApi() {}

  /**
   * Writes the members that describe the routes which the audience may use. A schema is written
   * only if one of them refers to it. Each part is dropped once it is written, since the tree of a
   * large schema's document would not fit in memory.
   *
   * @param naming gives out the names of schemas that come before those of any route
   * @param headings explains a tag
   */
  public static void write(
      JsonGenerator out,
      List<Entry> entries,
      Consumer<Components> naming,
      UnaryOperator<String> headings,
      Audience audience)
      throws IOException {
    Components components =
        new Components(
            (ObjectNode)
                Json.parse(
                    TextFiles.bundled("/dev/trestle/internal/server/openapi/components.json")),
            audience);
    naming.accept(components);
    Map<String, List<Entry>> byPath =
        entries.stream()
            .filter(entry -> entry.doc.isFor(audience))
            .collect(
                Collectors.groupingBy(
                    entry -> entry.path.replaceAll("\\{[^/]*}", "{}"),
                    LinkedHashMap::new,
                    Collectors.toList()));
    Set<String> used = new LinkedHashSet<>();
    out.writeObjectFieldStart("paths");
    for (List<Entry> routes : byPath.values()) {
      String template = routes.get(0).path;
      ObjectNode path = Json.object();
      for (Entry entry : routes) {
        ObjectNode operation =
            entry.doc.describe(components).finish(entry.doc.isFor(Audience.ANONYMOUS));
        renameParameters(operation, entry.path, template);
        path.set(entry.method.toLowerCase(Locale.ROOT), operation);
        operation.path("tags").forEach(tag -> used.add(tag.asText()));
      }
      out.writePOJOField(template, path);
    }
    out.writeEndObject();
    components.write(out);
    ArrayNode tags = Json.array();
    used.forEach(tag -> tags.addObject().put("name", tag).put("description", headings.apply(tag)));
    out.writePOJOField("tags", tags);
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
