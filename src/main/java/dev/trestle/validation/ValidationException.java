package dev.trestle.validation;

import java.util.List;
import java.util.stream.Collectors;

/** An input was refused. Thrown from a handler or a hook, it answers 400 and rolls back. */
public final class ValidationException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final transient List<Violation> violations;
  private final long count;

  ValidationException(List<Violation> violations, long count) {
    super(
        violations.stream()
            .map(fault -> fault.field() + " " + fault.message())
            .collect(Collectors.joining("; ")),
        null,
        false,
        false);
    this.violations = List.copyOf(violations);
    this.count = count;
  }

  /** Refuses one field, such as {@code body.title}. */
  public ValidationException(String field, String code, String message) {
    this(List.of(new Violation(field, code, message, null)), 1);
  }

  /** The faults, up to the first hundred. */
  public List<Violation> violations() {
    return violations;
  }

  /** How many faults there were in all. */
  public long count() {
    return count;
  }
}
