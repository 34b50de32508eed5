package dev.trestle.internal.base.access;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.text.DeclaredName;
import org.jspecify.annotations.Nullable;

/**
 * One way to be allowed an operation.
 *
 * @param who {@code public}, {@code user}, {@code owner}, {@code admin}, {@code none} or a role
 * @param where a filter that the row must match
 */
public record Grant(DeclaredName who, @Nullable JsonNode where) {
  public boolean isFor(String name) {
    return who.name().equals(name);
  }

  /** Whether it holds for some rows only. */
  public boolean isConditional() {
    return where != null || isFor("owner");
  }

  public boolean admits(Audience audience) {
    return switch (who.name()) {
      case "public" -> true;
      case "user", "owner" -> audience.level() != Audience.Level.ANONYMOUS;
      case "admin", "none" -> false;
      default -> audience.roles().contains(who.name());
    };
  }
}
