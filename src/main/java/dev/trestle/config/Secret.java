package dev.trestle.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;

/** A value that prints as {@code **********} in {@code toString}, JSON, logs and errors. */
public final class Secret {
  static final String MASK = "**********";

  private final String value;

  private Secret(String value) {
    this.value = value;
  }

  /** Wraps a value. */
  @JsonCreator
  public static Secret of(String value) {
    return new Secret(value);
  }

  /** Returns the value itself. */
  public String reveal() {
    return value;
  }

  /** Compares in a time that does not tell how much of the other secret was right. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Secret secret
        && MessageDigest.isEqual(secret.value.getBytes(UTF_8), value.getBytes(UTF_8));
  }

  @Override
  public int hashCode() {
    return value.hashCode();
  }

  @JsonValue
  @Override
  public String toString() {
    return MASK;
  }
}
