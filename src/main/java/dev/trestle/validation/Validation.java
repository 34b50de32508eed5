package dev.trestle.validation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.internal.base.json.Json;
import dev.trestle.service.Services;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A place in an input that is being checked. All places of one input gather their faults together.
 */
public final class Validation {
  private static final int MAX_REPORTED = 100;
  private static final int MAX_ECHO = 100;

  private static final class Faults {
    final List<Violation> first = new ArrayList<>(0);
    long count;
  }

  private final Faults faults;
  private final @Nullable Services services;
  private final String parent;
  private final String name;
  private final @Nullable JsonNode sent;
  private final @Nullable String message;

  private Validation(
      Faults faults,
      @Nullable Services services,
      String parent,
      String name,
      @Nullable JsonNode sent,
      @Nullable String message) {
    this.faults = faults;
    this.services = services;
    this.parent = parent;
    this.name = name;
    this.sent = sent;
    this.message = message;
  }

  /** Starts on an input. Without services, a rule that asks for them fails. */
  public static Validation start(@Nullable Services services) {
    return new Validation(new Faults(), services, "", "", null, null);
  }

  /** The member of this place with the given name. */
  public Validation at(String member) {
    return at(member, null);
  }

  /** The member of this place, whose faults echo the value that was sent. */
  public Validation at(String member, @Nullable JsonNode value) {
    return new Validation(faults, services, path(), member, value, null);
  }

  /** An item of the array at this place. */
  public Validation at(int index) {
    return new Validation(
        faults,
        services,
        parent,
        name + "[" + index + "]",
        sent == null ? null : sent.get(index),
        message);
  }

  /** This place, such as {@code body.items[2]}. */
  public String path() {
    return parent.isEmpty() ? name : parent + "." + name;
  }

  /** The application's services, for checks that ask the database. */
  public Services services() {
    if (services == null) {
      throw new IllegalStateException(
          "The rule at " + path() + " needs services. Pass them to validate().");
    }
    return services;
  }

  /** Records a fault at this place. */
  public void reject(String code, String expected) {
    reject(code, () -> expected);
  }

  /** Records a fault whose message is made only if it is among the first hundred. */
  public void reject(String code, Supplier<String> expected) {
    if (faults.count++ < MAX_REPORTED) {
      faults.first.add(
          new Violation(path(), code, message == null ? expected.get() : message, echo()));
    }
  }

  /** How many faults the whole input has so far. */
  public long faultCount() {
    return faults.count;
  }

  /**
   * Ends the check.
   *
   * @throws ValidationException if the input has any fault
   */
  public void finish() {
    if (faults.count > 0) {
      throw new ValidationException(faults.first, faults.count);
    }
  }

  Validation withMessage(String text) {
    return new Validation(faults, services, parent, name, sent, message == null ? text : message);
  }

  ObjectMapper mapper(Class<?> type) {
    return mapper(type, services == null ? null : services.service(TableRules.class));
  }

  /** What a program sets for its own types must not change the bodies of Trestle's routes. */
  static ObjectMapper mapper(Class<?> type, @Nullable TableRules rules) {
    return rules == null || type.getName().startsWith("dev.trestle.internal.")
        ? Json.mapper()
        : rules.mapper();
  }

  private @Nullable JsonNode echo() {
    return sent != null
            && sent.isValueNode()
            && !sent.isNull()
            && sent.asText().length() <= MAX_ECHO
            && sent.asText().codePoints().noneMatch(Validation::isUnprintable)
        ? sent
        : null;
  }

  private static boolean isUnprintable(int c) {
    return c == 0 || Character.getType(c) == Character.SURROGATE;
  }
}
