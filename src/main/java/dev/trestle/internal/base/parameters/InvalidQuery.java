package dev.trestle.internal.base.parameters;

import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;

/** A query's faults, all at once. */
public final class InvalidQuery extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final ValidationException faults;

  public InvalidQuery(ValidationException faults) {
    super(faults.getMessage(), null, false, false);
    this.faults = faults;
  }

  public InvalidQuery(String field, String code, String message) {
    this(new ValidationException(field, code, message));
  }

  public static void throwIfFaulty(Validation validation) {
    try {
      validation.finish();
    } catch (ValidationException e) {
      throw new InvalidQuery(e);
    }
  }

  public ValidationException faults() {
    return faults;
  }
}
