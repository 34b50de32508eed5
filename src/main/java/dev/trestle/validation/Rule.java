package dev.trestle.validation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.Internal;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Consumer;

/**
 * Cleans or checks one value, and describes itself in OpenAPI. {@link Rules} has the usual ones.
 * Immutable and thread-safe. Only rules about presence see a value that is absent or null.
 *
 * @param <T> the Java type of the values that it suits
 */
public final class Rule<T> {
  private final BiFunction<JsonNode, Validation, JsonNode> step;
  private final Consumer<ObjectNode> description;

  /** Whether it holds a validator, which takes the place of the one that a field's type implies. */
  final boolean nests;

  Rule(BiFunction<JsonNode, Validation, JsonNode> step, Consumer<ObjectNode> description) {
    this(step, description, false);
  }

  private Rule(
      BiFunction<JsonNode, Validation, JsonNode> step,
      Consumer<ObjectNode> description,
      boolean nests) {
    this.nests = nests;
    this.step = step;
    this.description = description;
  }

  /**
   * A rule on the JSON itself.
   *
   * @param step gets a value that is not null, reports its faults, and returns it, cleaned or not
   * @param description adds the rule's keywords to a JSON Schema
   */
  public static <T> Rule<T> of(
      BiFunction<JsonNode, Validation, JsonNode> step, Consumer<ObjectNode> description) {
    return new Rule<>(
        (value, at) -> value.isNull() || value.isMissingNode() ? value : step.apply(value, at),
        description);
  }

  /** The rules in order, each on the result of the one before, until one finds a fault. */
  public static <T> Rule<T> all(List<? extends Rule<?>> rules) {
    List<Rule<?>> chain = List.copyOf(rules);
    return new Rule<>(
        (value, at) -> {
          long before = at.faultCount();
          JsonNode current = value;
          for (int i = 0; i < chain.size() && at.faultCount() == before; i++) {
            current = chain.get(i).apply(current, at);
          }
          return current;
        },
        schema -> chain.forEach(rule -> rule.describe(schema)),
        chain.stream().anyMatch(rule -> rule.nests));
  }

  /** The same rule with a message of your own. */
  public Rule<T> message(String text) {
    return new Rule<>((value, at) -> step.apply(value, at.withMessage(text)), description, nests);
  }

  Rule<T> nesting(boolean validator) {
    return new Rule<>(step, description, validator);
  }

  /** Reports the value's faults, and returns it cleaned. An absent value is a missing node. */
  public JsonNode apply(JsonNode value, Validation at) {
    return step.apply(value, at);
  }

  /** Adds this rule's keywords to a JSON Schema. */
  public void describe(ObjectNode schema) {
    description.accept(schema);
  }

  /**
   * Whether the rule finds a fault in a value, such as a null or a missing node, without services.
   */
  @Internal
  public boolean refuses(JsonNode value) {
    Validation trial = Validation.start(null);
    apply(value, trial);
    return trial.faultCount() > 0;
  }
}
