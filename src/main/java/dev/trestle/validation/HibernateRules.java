package dev.trestle.validation;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import jakarta.validation.ConstraintViolation;
import jakarta.validation.ElementKind;
import jakarta.validation.groups.Default;
import jakarta.validation.metadata.ConstraintDescriptor;
import jakarta.validation.metadata.PropertyDescriptor;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.hibernate.validator.HibernateValidator;
import org.hibernate.validator.messageinterpolation.ParameterMessageInterpolator;

/** Has Hibernate Validator check a type, and puts its findings and its constraints in our words. */
record HibernateRules(Class<?> type) implements BeanRules {
  /** Without the expression language, in which a message could run what a caller has sent. */
  private static final jakarta.validation.Validator CHECKER =
      jakarta.validation.Validation.byProvider(HibernateValidator.class)
          .configure()
          .messageInterpolator(new ParameterMessageInterpolator(Set.of(), Locale.ENGLISH, false))
          .buildValidatorFactory()
          .getValidator();

  static BeanRules of(Class<?> type) {
    return new HibernateRules(type);
  }

  @Override
  public Rule<Object> of(RecordComponent component) {
    PropertyDescriptor property =
        CHECKER.getConstraintsForClass(type).getConstraintsForProperty(component.getName());
    if (property == null) {
      return Rule.all(List.of());
    }
    return Rule.of(
        (value, at) -> {
          try {
            ObjectMapper mapper = at.mapper(type);
            Object bound =
                Json.bodyReader(mapper)
                    .treeToValue(value, mapper.constructType(component.getGenericType()));
            report(CHECKER.validateValue(type, component.getName(), bound), 1, at);
          } catch (JsonProcessingException e) {
            at.reject("invalid", "is not a valid value");
          }
          return value;
        },
        schema -> {
          describe(property.getConstraintDescriptors(), schema);
          property
              .getConstrainedContainerElementTypes()
              .forEach(
                  item ->
                      describe(
                          item.getConstraintDescriptors(),
                          schema.get("items") instanceof ObjectNode items
                              ? items
                              : schema.get("additionalProperties") instanceof ObjectNode values
                                  ? values
                                  : schema));
        });
  }

  @Override
  public void checkWhole(Object value, Validation at) {
    Set<String> components =
        Stream.of(type.getRecordComponents())
            .map(RecordComponent::getName)
            .collect(Collectors.toSet());
    report(
        CHECKER.validate(value).stream()
            .filter(
                found ->
                    isOfWhole(found)
                        || !components.contains(
                            String.valueOf(found.getPropertyPath().iterator().next().getName())))
            .toList(),
        0,
        at);
  }

  @Override
  public void checkAll(Object value, Validation at) {
    report(CHECKER.validate(value), 0, at);
  }

  /** The first {@code known} steps of each path are those of {@code at} already. */
  private static void report(
      Collection<? extends ConstraintViolation<?>> violations, int known, Validation at) {
    for (ConstraintViolation<?> found :
        violations.stream()
            .sorted(Comparator.comparing(one -> one.getPropertyPath() + one.getMessage()))
            .toList()) {
      Validation place = at;
      for (jakarta.validation.Path.Node step :
          StreamSupport.stream(found.getPropertyPath().spliterator(), false).skip(known).toList()) {
        place =
            step.getIndex() != null
                ? place.at(step.getIndex())
                : step.getKey() != null ? place.at(step.getKey().toString()) : place;
        place = step.getKind() == ElementKind.PROPERTY ? place.at(step.getName()) : place;
      }
      Map<String, Object> values = found.getConstraintDescriptor().getAttributes();
      place.reject(
          code(found),
          found
              .getMessage()
              .replaceAll(
                  "\\$\\{inclusive[^}]*}",
                  Boolean.TRUE.equals(values.get("inclusive")) ? "or equal to " : ""));
    }
  }

  private static String code(ConstraintViolation<?> found) {
    return switch (nameOf(found.getConstraintDescriptor())) {
      case "NotNull", "NotBlank", "NotEmpty" -> "required";
      case "Min", "DecimalMin", "Positive", "PositiveOrZero" -> "too_small";
      case "Max", "DecimalMax", "Negative", "NegativeOrZero" -> "too_large";
      case "Email", "Pattern", "URL", "UUID" -> "invalid_format";
      case "Size", "Length" -> {
        JsonNode value = Json.tree(found.getInvalidValue());
        yield (value.isTextual() ? value.textValue().length() : value.size())
                < (int) found.getConstraintDescriptor().getAttributes().getOrDefault("min", 0)
            ? "too_short"
            : "too_long";
      }
      default -> "invalid";
    };
  }

  private static void describe(Set<ConstraintDescriptor<?>> constraints, ObjectNode schema) {
    for (ConstraintDescriptor<?> constraint : constraints) {
      if (constraint.getGroups().contains(Default.class)) {
        alike(constraint, schema.has("items")).forEach(rule -> rule.describe(schema));
        describe(constraint.getComposingConstraints(), schema);
      }
    }
  }

  /** Our rules that say the same in a JSON Schema. */
  private static List<Rule<?>> alike(ConstraintDescriptor<?> constraint, boolean array) {
    Map<String, Object> values = constraint.getAttributes();
    Supplier<BigDecimal> bound = () -> new BigDecimal(String.valueOf(values.get("value")));
    boolean inclusive = !Boolean.FALSE.equals(values.get("inclusive"));
    return switch (nameOf(constraint)) {
      case "Min", "DecimalMin" ->
          List.of(inclusive ? Rules.min(bound.get()) : Rules.greaterThan(bound.get()));
      case "Max", "DecimalMax" ->
          List.of(inclusive ? Rules.max(bound.get()) : Rules.lessThan(bound.get()));
      case "Positive" -> List.of(Rules.positive());
      case "PositiveOrZero" -> List.of(Rules.min(0));
      case "Negative" -> List.of(Rules.lessThan(0));
      case "NegativeOrZero" -> List.of(Rules.max(0));
      case "NotBlank", "NotEmpty" -> sizes(1, Integer.MAX_VALUE, array);
      case "Size", "Length" ->
          sizes(
              (int) values.getOrDefault("min", 0),
              (int) values.getOrDefault("max", Integer.MAX_VALUE),
              array);
      case "Email" -> List.of(Rules.email());
      case "URL" -> List.of(Rules.url());
      case "Pattern" ->
          ".*".equals(values.get("regexp"))
              ? List.of()
              : List.of(Rules.pattern("^(?:" + values.get("regexp") + ")$"));
      default -> List.of();
    };
  }

  private static List<Rule<?>> sizes(int least, int most, boolean array) {
    List<Rule<?>> rules = new ArrayList<>();
    if (least > 0) {
      rules.add(array ? Rules.minItems(least) : Rules.minLength(least));
    }
    if (most < Integer.MAX_VALUE) {
      rules.add(array ? Rules.maxItems(most) : Rules.maxLength(most));
    }
    return rules;
  }

  private static String nameOf(ConstraintDescriptor<?> constraint) {
    return constraint.getAnnotation().annotationType().getSimpleName();
  }

  /** A constraint on the class may blame one of its components. */
  @SuppressWarnings("ReferenceEquality")
  private static boolean isOfWhole(ConstraintViolation<?> found) {
    return found.getInvalidValue() == found.getRootBean();
  }
}
