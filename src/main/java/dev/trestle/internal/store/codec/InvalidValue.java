package dev.trestle.internal.store.codec;

/** A value that its type cannot hold. The message says what is expected. */
public final class InvalidValue extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final String code;

  public InvalidValue(String code, String expected) {
    super(expected, null, false, false);
    this.code = code;
  }

  static InvalidValue type(String what) {
    return new InvalidValue("invalid_type", "must be " + what);
  }

  static InvalidValue format(String what) {
    return new InvalidValue("invalid_format", "must be " + what);
  }

  public String code() {
    return code;
  }

  public String expected() {
    return String.valueOf(getMessage());
  }
}
