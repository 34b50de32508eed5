package dev.trestle.validation;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.json.SealedTypes;
import dev.trestle.internal.base.text.Names;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The rules of a record's JSON object. */
record RecordRules(
    Class<?> type, Map<String, Property> properties, List<Dependent> dependents, boolean partial) {
  private static final ThreadLocal<Set<Class<?>>> DESCRIBING =
      ThreadLocal.withInitial(HashSet::new);

  record Property(Rule<Object> ofType, boolean optional, List<Rule<?>> declared) {
    Rule<Object> rule() {
      List<Rule<?>> all = new ArrayList<>(declared);
      if (!optional) {
        all.add(Rules.required());
      }
      all.add(ofType);
      return Rule.all(all);
    }
  }

  /** Rules on {@code field} that apply only while {@code other} has the value. */
  record Dependent(String other, JsonNode value, String field, Rule<Object> rule) {}

  static RecordRules of(Class<?> type) {
    Map<String, Property> properties = new LinkedHashMap<>();
    for (RecordComponent component :
        type.isRecord() ? type.getRecordComponents() : new RecordComponent[0]) {
      boolean nullable =
          Stream.concat(
                  Stream.of(component.getAnnotatedType().getAnnotations()),
                  Stream.of(component.getAccessor().getAnnotations()))
              .anyMatch(
                  annotation -> annotation.annotationType().getSimpleName().equals("Nullable"));
      JsonProperty renamed = component.getAccessor().getAnnotation(JsonProperty.class);
      properties.put(
          renamed == null || renamed.value().isEmpty() ? component.getName() : renamed.value(),
          new Property(
              TypeRules.of(component.getGenericType()),
              nullable || component.getType() == Optional.class,
              List.of()));
    }
    return new RecordRules(type, properties, List.of(), false);
  }

  Property property(String name) {
    Property property = properties.get(name);
    if (property == null) {
      throw new IllegalArgumentException(
          type.getSimpleName()
              + " has no field '"
              + name
              + "'."
              + Names.suggestion(name, properties.keySet()));
    }
    return property;
  }

  JsonNode apply(JsonNode value, Validation at) {
    ObjectNode cleaned = Json.object();
    Set<String> faulty = new HashSet<>();
    properties.forEach(
        (name, property) -> {
          long before = at.faultCount();
          JsonNode member =
              partial && !value.has(name)
                  ? value.path(name)
                  : property.rule().apply(value.path(name), place(value, name, at));
          if (!member.isMissingNode()) {
            cleaned.set(name, member);
          }
          if (at.faultCount() > before) {
            faulty.add(name);
          }
        });
    for (Dependent dependent : dependents) {
      if (!faulty.contains(dependent.field)
          && cleaned.path(dependent.other).asText().equals(dependent.value.asText())) {
        JsonNode member =
            dependent.rule.apply(cleaned.path(dependent.field), place(value, dependent.field, at));
        if (!member.isMissingNode()) {
          cleaned.set(dependent.field, member);
        }
      }
    }
    Optional<String> tag = tagProperty();
    tag.ifPresent(name -> cleaned.put(name, SealedTypes.tag(type)));
    value
        .fieldNames()
        .forEachRemaining(
            name -> {
              if (!properties.containsKey(name) && !tag.equals(Optional.of(name))) {
                at.at(name)
                    .reject(
                        "unknown_field",
                        () -> "is not a field." + Names.suggestion(name, properties.keySet()));
              }
            });
    return cleaned;
  }

  /** The title names the component. Inside itself, a record is described by that name alone. */
  void describe(ObjectNode schema) {
    schema.removeAll().put("title", type.getSimpleName() + (partial ? "Patch" : ""));
    if (!DESCRIBING.get().add(type)) {
      return;
    }
    try {
      ObjectNode members =
          schema.put("type", "object").put("additionalProperties", false).putObject("properties");
      tagProperty()
          .ifPresent(
              tag -> {
                members.putObject(tag).put("type", "string").put("const", SealedTypes.tag(type));
                schema.withArrayProperty("required").add(tag);
              });
      properties.forEach(
          (name, property) -> {
            ObjectNode member = Json.object();
            property.ofType.describe(member);
            property.declared.forEach(rule -> rule.describe(member));
            members.set(
                name,
                property.rule().refuses(NullNode.getInstance())
                    ? member
                    : JsonSchemas.nullable(member));
            if (!partial && property.rule().refuses(MissingNode.getInstance())) {
              schema.withArrayProperty("required").add(name);
            }
          });
    } finally {
      DESCRIBING.get().remove(type);
    }
  }

  private Optional<String> tagProperty() {
    return Stream.of(type.getInterfaces())
        .filter(SealedTypes::isTagged)
        .findFirst()
        .map(SealedTypes::tagProperty);
  }

  private static Validation place(JsonNode object, String name, Validation at) {
    return at.at(name, object.has(name) && !Names.isSecret(name) ? object.get(name) : null);
  }
}
