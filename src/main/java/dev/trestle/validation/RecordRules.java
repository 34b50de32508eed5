package dev.trestle.validation;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategy;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.json.SealedTypes;
import dev.trestle.internal.base.text.Names;
import dev.trestle.service.Services;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.TableField;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** The rules of a record's JSON object. */
record RecordRules(
    Class<?> type, Map<String, Property> properties, List<Dependent> dependents, boolean partial) {
  /** Set while {@link TableRules#whileDescribing} runs. */
  static final ThreadLocal<@Nullable TableRules> DESCRIBED_TABLES = new ThreadLocal<>();

  private static final ThreadLocal<Set<Class<?>>> DESCRIBING =
      ThreadLocal.withInitial(HashSet::new);

  /** The {@code column} is that of a generated record, whose rules only the running API knows. */
  record Property(
      Rule<Object> ofType,
      Rule<Object> ofOuterType,
      boolean optional,
      List<Rule<?>> declared,
      @Nullable TableField<?, ?> column) {
    Property(
        Rule<Object> ofType,
        boolean optional,
        List<Rule<?>> declared,
        @Nullable TableField<?, ?> column) {
      this(ofType, ofType, optional, declared, column);
    }

    Property with(boolean mayLack, List<Rule<?>> rules) {
      return new Property(
          rules.stream().anyMatch(rule -> rule.nests) ? ofOuterType : ofType,
          ofOuterType,
          mayLack,
          rules,
          column);
    }

    Property as(TableRules.Member member) {
      if (member.ignored()) {
        return new Property(
            new Rule<>(
                (value, at) -> MissingNode.getInstance(),
                schema -> {
                  member.rule().describe(schema);
                  schema.put("readOnly", true);
                }),
            true,
            List.of(),
            null);
      }
      Rule<Object> notNull =
          new Rule<>(
              (value, at) ->
                  value.isNull() && !member.nullable() ? Rules.required().apply(value, at) : value,
              schema -> {});
      return new Property(
          Rule.all(List.of(notNull, member.rule())), optional || member.optional(), declared, null);
    }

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
  record Dependent(String other, JsonNode value, String field, Rule<Object> rule) {
    Dependent renamed(Map<String, String> names) {
      return new Dependent(
          names.getOrDefault(other, other), value, names.getOrDefault(field, field), rule);
    }
  }

  static RecordRules of(Class<?> type) {
    Map<String, Property> properties = new LinkedHashMap<>();
    if (isGenerated(type)) {
      for (Field<?> column : Json.newRecord(type).fields()) {
        properties.put(
            Names.camel(column.getName()),
            new Property(Rule.all(List.of()), false, List.of(), (TableField<?, ?>) column));
      }
    }
    Optional<BeanRules> annotated = type.isRecord() ? BeanRules.of(type) : Optional.empty();
    for (RecordComponent component :
        type.isRecord() ? type.getRecordComponents() : new RecordComponent[0]) {
      List<Rule<Object>> constraints =
          annotated.map(rules -> rules.of(component)).stream().toList();
      Function<Boolean, Rule<Object>> rule =
          deep ->
              Rule.all(
                  Stream.concat(
                          Stream.of(TypeRules.of(component.getGenericType(), deep)),
                          constraints.stream())
                      .toList());
      properties.put(
          Objects.requireNonNullElse(givenName(component), component.getName()),
          new Property(
              rule.apply(true),
              rule.apply(false),
              isNullable(component) || component.getType() == Optional.class,
              List.of(),
              null));
    }
    return new RecordRules(type, properties, List.of(), false);
  }

  static boolean isGenerated(Class<?> type) {
    return TableRecord.class.isAssignableFrom(type);
  }

  private static @Nullable String givenName(RecordComponent component) {
    JsonProperty renamed = component.getAccessor().getAnnotation(JsonProperty.class);
    return renamed == null || renamed.value().isEmpty() ? null : renamed.value();
  }

  /** The same rules under the names that a mapper gives a record's components. */
  RecordRules namedBy(ObjectMapper mapper) {
    PropertyNamingStrategy naming = mapper.getPropertyNamingStrategy();
    if (naming == null || !type.isRecord()) {
      return this;
    }
    Map<String, String> names = new HashMap<>();
    Stream.of(type.getRecordComponents())
        .filter(component -> givenName(component) == null)
        .forEach(
            component ->
                names.put(
                    component.getName(),
                    naming.nameForField(
                        mapper.getDeserializationConfig(), null, component.getName())));
    Map<String, Property> named = new LinkedHashMap<>();
    properties.forEach((name, property) -> named.put(names.getOrDefault(name, name), property));
    return new RecordRules(
        type, named, dependents.stream().map(one -> one.renamed(names)).toList(), partial);
  }

  /** A component's annotation lands only in the places that its target allows. */
  private static boolean isNullable(RecordComponent component) {
    Class<?> owner = component.getDeclaringRecord();
    List<AnnotatedElement> places =
        new ArrayList<>(List.of(component, component.getAnnotatedType(), component.getAccessor()));
    Stream.of(owner.getDeclaredFields())
        .filter(field -> field.getName().equals(component.getName()))
        .forEach(places::add);
    Stream.of(owner.getDeclaredConstructors())
        .flatMap(constructor -> Stream.of(constructor.getParameters()))
        .filter(parameter -> parameter.getName().equals(component.getName()))
        .forEach(places::add);
    return places.stream()
        .flatMap(place -> Stream.of(place.getAnnotations()))
        .anyMatch(annotation -> annotation.annotationType().getSimpleName().equals("Nullable"));
  }

  /** The rules of a generated record, under the names and with the checks of the running API. */
  RecordRules live(TableRules rules, @Nullable Services context) {
    Map<String, Property> live = new LinkedHashMap<>();
    Map<String, String> names = new HashMap<>();
    properties.forEach(
        (name, property) ->
            rules
                .of(Objects.requireNonNull(property.column), context)
                .ifPresent(
                    member -> {
                      names.put(name, member.name());
                      live.put(member.name(), property.as(member));
                    }));
    List<Dependent> renamed =
        dependents.stream()
            .filter(one -> names.containsKey(one.field))
            .map(one -> one.renamed(names))
            .toList();
    return new RecordRules(type, live, renamed, partial);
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
