package dev.trestle.internal.server.openapi;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import java.io.IOException;
import java.text.Normalizer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The named schemas of one document. Each is written when it is first referred to. */
public final class Components {
  private static final List<String> SUFFIXES = List.of("", "Create", "Patch", "Page");

  private final ObjectNode all;
  private final ObjectNode schemas;
  private final ObjectNode parameters;
  private final Audience audience;
  private final Map<Object, String> names = new HashMap<>();
  private final Set<String> taken = new HashSet<>();
  private final Set<String> operationIds = new HashSet<>();
  private final Set<String> referred = new HashSet<>();
  private final Deque<Map.Entry<String, Supplier<ObjectNode>>> unwritten = new ArrayDeque<>();

  Components(ObjectNode all, Audience audience) {
    this.all = all;
    this.audience = audience;
    schemas = all.withObjectProperty("schemas");
    parameters = all.withObjectProperty("parameters");
    Problems.CODES.forEach(this::addProblemCode);
    schemas.fieldNames().forEachRemaining(taken::add);
  }

  /** Whom the document is for. It must not name what is closed to them. */
  public Audience audience() {
    return audience;
  }

  public void addProblemCode(String code) {
    ArrayNode codes = schemas.withArray("/Problem/properties/code/enum");
    if (codes.valueStream().noneMatch(known -> known.asText().equals(code))) {
      codes.add(code);
    }
  }

  /** Writes a parameter that several operations have, if it is new, and returns its name. */
  public String parameter(String name, Supplier<ObjectNode> parameter) {
    if (!parameters.has(name)) {
      parameters.set(name, parameter.get());
    }
    return name;
  }

  public static ObjectNode ref(String name) {
    return Json.object().put("$ref", "#/components/schemas/" + name);
  }

  /** A name that OpenAPI and code generators can take, and that no other subject has. */
  public String nameOf(Object subject, String wanted) {
    return names.computeIfAbsent(
        subject,
        unused -> {
          String plain =
              Normalizer.normalize(Names.pascal(wanted), Normalizer.Form.NFD)
                  .replaceAll("[^A-Za-z0-9]", "");
          String name =
              free(
                  plain.matches("[A-Za-z].*") ? plain : "Table" + plain,
                  candidate ->
                      SUFFIXES.stream().noneMatch(suffix -> taken.contains(candidate + suffix)));
          SUFFIXES.forEach(suffix -> taken.add(name + suffix));
          return name;
        });
  }

  String operationId(String wanted) {
    return free(wanted.replaceAll("[^A-Za-z0-9]", ""), operationIds::add);
  }

  /** Moves each schema that has a title, as those of records do, into a component of that name. */
  JsonNode hoist(JsonNode schema) {
    if (schema instanceof ArrayNode items) {
      return Json.array().addAll(items.valueStream().map(this::hoist).toList());
    }
    if (!schema.isObject()) {
      return schema;
    }
    ObjectNode copy = Json.object();
    schema.forEachEntry(
        (keyword, value) ->
            copy.set(
                keyword,
                Set.of("default", "examples", "example", "enum").contains(keyword)
                        && !value.has("type")
                    ? value
                    : hoist(value)));
    // In a closed object, openapi-generator makes code that does not compile of a nullable
    // reference.
    if (copy.path("additionalProperties").isBoolean()
        && copy.path("properties").valueStream().anyMatch(one -> one.has("anyOf"))) {
      copy.remove("additionalProperties");
    }
    if (!copy.path("title").isTextual()) {
      return copy;
    }
    String title = copy.remove("title").asText();
    if (copy.isEmpty()) {
      return ref(title);
    }
    String name =
        free(title, candidate -> copy.equals(schemas.get(candidate)) || taken.add(candidate));
    schemas.set(name, copy);
    return ref(name);
  }

  /** A queue rather than recursion, since a chain of relations can be as long as the schema. */
  void write(JsonGenerator out) throws IOException {
    out.writeObjectFieldStart("components");
    out.writeObjectFieldStart("schemas");
    while (!unwritten.isEmpty()) {
      Map.Entry<String, Supplier<ObjectNode>> next = unwritten.remove();
      out.writePOJOField(next.getKey(), next.getValue().get());
    }
    for (Map.Entry<String, JsonNode> schema : schemas.properties()) {
      out.writePOJOField(schema.getKey(), schema.getValue());
    }
    out.writeEndObject();
    all.remove("schemas");
    for (Map.Entry<String, JsonNode> kind : all.properties()) {
      out.writePOJOField(kind.getKey(), kind.getValue());
    }
    out.writeEndObject();
  }

  /** Refers to a schema, which is written if it is new. */
  public ObjectNode named(String name, Supplier<ObjectNode> schema) {
    if (!schemas.has(name) && referred.add(name)) {
      taken.add(name);
      unwritten.add(Map.entry(name, schema));
    }
    return ref(name);
  }

  private static String free(String wanted, Predicate<String> claim) {
    return Stream.iterate(1, n -> n + 1)
        .map(n -> n == 1 ? wanted : wanted + n)
        .filter(claim)
        .findFirst()
        .orElseThrow();
  }
}
