package dev.trestle.internal.feature.accounts.model;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.CallerFacts;
import dev.trestle.internal.base.access.Identity;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads roles from a column or a claim. */
public final class Roles {
  private Roles() {}

  /** An array, or text with commas between roles. A boolean, as in {@code is_admin}, says admin. */
  public static Set<String> of(JsonNode value) {
    if (value.isArray()) {
      return value
          .valueStream()
          .filter(JsonNode::isTextual)
          .map(JsonNode::asText)
          .collect(Collectors.toUnmodifiableSet());
    }
    if (value.isBoolean()) {
      return value.booleanValue() ? Set.of("admin") : Set.of();
    }
    if (!value.isTextual() && !value.isNumber()) {
      return Set.of();
    }
    return Stream.of(value.asText().split(","))
        .map(String::strip)
        .filter(role -> !role.isEmpty())
        .collect(Collectors.toUnmodifiableSet());
  }

  public static Identity identity(String subject, Set<String> roles, CallerFacts facts) {
    return new Identity(
        subject,
        new Audience(
            roles.contains("admin") ? Audience.Level.ADMIN : Audience.Level.USER, false, roles),
        facts);
  }
}
