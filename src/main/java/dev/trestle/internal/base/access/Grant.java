package dev.trestle.internal.base.access;

import dev.trestle.internal.base.text.DeclaredName;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One way to be allowed an operation.
 *
 * @param who {@code public}, {@code user}, {@code owner}, {@code admin}, {@code none} or a role
 * @param where a filter that the row must match
 * @param after a filter for an updated row, in the place of {@code where}
 * @param fields the only columns that it lets a caller set
 * @param message what a caller is told whom the rule refuses
 */
public record Grant(
    DeclaredName who,
    @Nullable Clause where,
    @Nullable Clause after,
    @Nullable List<DeclaredName> fields,
    @Nullable String message) {
  public Grant(DeclaredName who) {
    this(who, null, null, null, null);
  }

  public boolean isFor(String name) {
    return who.name().equals(name);
  }

  /** Whether it holds for some rows or columns only. */
  public boolean isConditional() {
    return where != null || after != null || fields != null || isFor("owner");
  }

  public boolean names(String column) {
    return fields != null && fields.stream().anyMatch(field -> field.name().equals(column));
  }

  public Stream<Clause> clauses() {
    return Stream.of(where, after).filter(Objects::nonNull);
  }

  public Stream<DeclaredName> callerNames() {
    return clauses().flatMap(clause -> clause.callerNames().stream());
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
