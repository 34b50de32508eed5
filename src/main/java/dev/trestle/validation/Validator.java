package dev.trestle.validation;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.Internal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.SealedTypes;
import dev.trestle.service.Services;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jooq.Field;

/**
 * Checks JSON against a Java type and its rules, and gives the value. The type says much already: a
 * record's fields are required unless they are {@code @Nullable} or {@code Optional}, unknown
 * fields are refused, and the records of a sealed interface are told apart by {@code "type"}.
 *
 * <p>Immutable and thread-safe: each method returns a new validator, so keep them in constants.
 *
 * <p>A record that jOOQ has generated has the rules of its table's create route, and so needs
 * services to be validated.
 *
 * @param <T> a record, a sealed interface of records, or a scalar type
 */
public final class Validator<T> {
  private record Check<T>(String field, BiPredicate<T, Validation> test, String message) {}

  private final Class<T> type;
  private final RecordRules fields;
  private final List<Check<T>> checks;
  private final Map<String, Validator<?>> variants;

  private Validator(
      Class<T> type,
      RecordRules fields,
      List<Check<T>> checks,
      Map<String, Validator<?>> variants) {
    this.type = type;
    this.fields = fields;
    this.checks = checks;
    this.variants = variants;
  }

  /** The checks that the type itself implies. */
  public static <T> Validator<T> of(Class<T> type) {
    Map<String, Validator<?>> variants = new LinkedHashMap<>();
    if (SealedTypes.isTagged(type)) {
      Stream.of(type.getPermittedSubclasses())
          .forEach(variant -> variants.put(SealedTypes.tag(variant), of(variant)));
    }
    return new Validator<>(type, RecordRules.of(type), List.of(), variants);
  }

  /** Adds rules to a field. They run in order, before its type is checked. */
  public Validator<T> field(String name, Rule<?>... rules) {
    RecordRules.Property old = fields.property(name);
    return with(
        name,
        old.with(
            old.optional(), Stream.concat(old.declared().stream(), Stream.of(rules)).toList()));
  }

  /** Adds rules to a column of a generated record. */
  public Validator<T> field(Field<?> column, Rule<?>... rules) {
    return field(nameOf(column), rules);
  }

  /** Checks a nested object by this validator, instead of by its type alone. */
  public Validator<T> field(String name, Validator<?> nested) {
    return field(name, nested.asRule());
  }

  /** Keeps only these columns of a generated record. */
  public Validator<T> pick(Field<?>... columns) {
    return keep(true, columns);
  }

  /** Leaves out these columns of a generated record. */
  public Validator<T> omit(Field<?>... columns) {
    return keep(false, columns);
  }

  /** Lets a field be absent or null. */
  public Validator<T> optional(String name) {
    return with(name, fields.property(name).with(true, fields.property(name).declared()));
  }

  /** Lets a column of a generated record be absent. */
  public Validator<T> optional(Field<?> column) {
    return optional(nameOf(column));
  }

  /** Adds rules to {@code field} that apply only when {@code other} has the given value. */
  public Validator<T> when(String other, Object value, String field, Rule<?>... rules) {
    fields.property(other);
    fields.property(field);
    RecordRules.Dependent dependent =
        new RecordRules.Dependent(other, Json.tree(value), field, Rule.all(List.of(rules)));
    return withFields(fields.properties(), append(fields.dependents(), dependent));
  }

  /**
   * Adds a check across fields. It runs once they are all valid, and its fault names {@code field}.
   */
  public Validator<T> check(String field, Predicate<T> test, String message) {
    return withCheck(new Check<>(field, (value, at) -> test.test(value), message));
  }

  /** Adds a check across fields that uses services, such as the database. */
  public Validator<T> check(String field, BiPredicate<T, Services> test, String message) {
    return withCheck(new Check<>(field, (value, at) -> test.test(value, at.services()), message));
  }

  /** Uses this validator for one record of a sealed interface. */
  public Validator<T> variant(Validator<? extends T> validator) {
    Map<String, Validator<?>> replaced = new LinkedHashMap<>(variants);
    replaced.put(SealedTypes.tag(validator.type), validator);
    return new Validator<>(type, fields, checks, replaced);
  }

  /**
   * The form for PATCH: an absent field is left alone, with no default, and is null in the record.
   * Checks across fields are dropped, since they could not see the stored half.
   */
  public Validator<T> partial() {
    Map<String, Validator<?>> relaxed = new LinkedHashMap<>(variants);
    relaxed.replaceAll((tag, variant) -> variant.partial());
    return new Validator<>(
        type,
        new RecordRules(type, fields.properties(), fields.dependents(), true),
        List.of(),
        relaxed);
  }

  /**
   * This validator as a rule, for a nested object or, inside {@link Rules#each}, the items of a
   * list.
   */
  public Rule<T> asRule() {
    if (RecordRules.isGenerated(type)) {
      return Rule.<T>of(this::object, this::describeTable).nesting(true);
    }
    if (!type.isRecord() && variants.isEmpty()) {
      return Rule.all(List.of(TypeRules.of(type)));
    }
    return Rule.<T>of(
            this::object, variants.isEmpty() ? this::describeRecord : this::describeVariants)
        .nesting(true);
  }

  /** The type that it gives. */
  public Class<T> type() {
    return type;
  }

  /**
   * Checks a value, or the JSON tree of one, and returns it cleaned.
   *
   * @throws ValidationException with all its faults
   */
  public T validate(Object input) {
    return validate(input, Validation.start(null));
  }

  /** The same, for rules that use services. */
  public T validate(Object input, Services services) {
    return validate(input, Validation.start(services));
  }

  /** The same, as the last part of a larger input, whose earlier faults are thrown with its own. */
  @Internal
  public T validate(Object input, Validation at) {
    JsonNode cleaned = Rule.all(List.of(Rules.required(), asRule())).apply(Json.tree(input), at);
    at.finish();
    return bind(cleaned, at);
  }

  private JsonNode object(JsonNode value, Validation at) {
    if (!value.isObject()) {
      at.reject("invalid_type", "must be an object");
      return value;
    }
    long before = at.faultCount();
    RecordRules rules =
        RecordRules.isGenerated(type)
            ? fields.live(at.services().service(TableRules.class), at.services())
            : fields.namedBy(at.mapper(type));
    JsonNode cleaned = variants.isEmpty() ? rules.apply(value, at) : chosenVariant(value, at);
    Optional<BeanRules> annotated =
        type.isRecord() && !fields.partial() ? BeanRules.of(type) : Optional.empty();
    if (at.faultCount() == before && (!checks.isEmpty() || annotated.isPresent())) {
      T typed = bind(cleaned, at);
      annotated.ifPresent(bean -> bean.checkWhole(typed, at));
      checks.stream()
          .filter(check -> !check.test.test(typed, at))
          .forEach(check -> at.at(check.field).reject("invalid", check.message));
    }
    return cleaned;
  }

  private JsonNode chosenVariant(JsonNode value, Validation at) {
    String tag = SealedTypes.tagProperty(type);
    Validator<?> variant = variants.get(value.path(tag).asText());
    if (variant != null) {
      return variant.object(value, at);
    }
    at.at(tag, value.get(tag))
        .reject(
            value.has(tag) ? "not_allowed" : "required",
            "must be one of: " + String.join(", ", variants.keySet()));
    return value;
  }

  private void describeTable(ObjectNode schema) {
    TableRules rules = RecordRules.DESCRIBED_TABLES.get();
    if (rules == null) {
      schema.put("type", "object");
    } else {
      fields.live(rules, null).describe(schema);
    }
  }

  private void describeRecord(ObjectNode schema) {
    fields.namedBy(Validation.mapper(type, RecordRules.DESCRIBED_TABLES.get())).describe(schema);
  }

  private Validator<T> keep(boolean named, Field<?>... columns) {
    List<Field<?>> list = List.of(columns);
    Map<String, RecordRules.Property> kept = new LinkedHashMap<>(fields.properties());
    list.forEach(this::nameOf);
    kept.values().removeIf(property -> list.contains(property.column()) != named);
    return withFields(kept, fields.dependents());
  }

  private String nameOf(Field<?> column) {
    return fields.properties().entrySet().stream()
        .filter(one -> column.equals(one.getValue().column()))
        .map(Map.Entry::getKey)
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    column + " is not among the columns of " + type.getSimpleName()));
  }

  private void describeVariants(ObjectNode schema) {
    ArrayNode choices = schema.removeAll().put("title", type.getSimpleName()).putArray("oneOf");
    variants.values().forEach(variant -> variant.asRule().describe(choices.addObject()));
  }

  /** A record's constructor is a check too. */
  private T bind(JsonNode cleaned, Validation at) {
    try {
      return Json.bodyReader(at.mapper(type)).treeToValue(cleaned, type);
    } catch (JsonProcessingException e) {
      if (e.getCause() instanceof IllegalArgumentException refusal) {
        throw new ValidationException(at.path(), "invalid", String.valueOf(refusal.getMessage()));
      }
      throw e.getCause() instanceof RuntimeException thrown
          ? thrown
          : new IllegalStateException("Cannot make a " + type.getName() + " from JSON", e);
    }
  }

  private Validator<T> with(String name, RecordRules.Property property) {
    Map<String, RecordRules.Property> properties = new LinkedHashMap<>(fields.properties());
    properties.put(name, property);
    return withFields(properties, fields.dependents());
  }

  private Validator<T> withFields(
      Map<String, RecordRules.Property> properties, List<RecordRules.Dependent> dependents) {
    return new Validator<>(
        type, new RecordRules(type, properties, dependents, fields.partial()), checks, variants);
  }

  private Validator<T> withCheck(Check<T> check) {
    return new Validator<>(type, fields, append(checks, check), variants);
  }

  private static <E> List<E> append(List<E> list, E more) {
    return Stream.concat(list.stream(), Stream.of(more)).toList();
  }
}
