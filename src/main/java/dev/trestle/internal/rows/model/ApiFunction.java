package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.store.catalog.Routine;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A served function or procedure, or one of its overloads. Compared by identity.
 *
 * @param arguments one for each of the routine's inputs
 * @param result describes its rows. It is a served resource if they are that table's
 */
public record ApiFunction(
    FunctionSpec spec,
    Routine routine,
    List<ApiField> arguments,
    Answer answer,
    ApiResource result,
    List<ApiResource> invalidates,
    @Nullable RowSecurity security) {
  /** What it gives back. */
  public enum Answer {
    NOTHING,
    VALUE,
    ROW,
    ROWS
  }

  public String name() {
    return spec.name().name();
  }

  public boolean admits(Audience audience) {
    if (spec.access() != null) {
      return Permit.of(spec.access(), audience).all();
    }
    String role = roleOf(audience);
    return role == null
        ? (audience.isAdmin() || audience.open())
        : routine.grantedTo().contains(role);
  }

  public @Nullable String roleOf(Audience audience) {
    return security == null ? null : security.roleOf(audience);
  }

  public boolean isProcedure() {
    return routine.kind() == Routine.Kind.PROCEDURE;
  }

  public boolean mayWrite() {
    return routine.kind() != Routine.Kind.STABLE;
  }

  public boolean returnsServedRows() {
    return !result.isResult();
  }

  public Routine.Parameter parameterOf(ApiField argument) {
    return routine.inputs().get(arguments.indexOf(argument));
  }

  public List<String> names() {
    return arguments.stream().map(ApiField::name).toList();
  }

  public List<String> requiredNames() {
    return arguments.stream()
        .filter(argument -> !parameterOf(argument).optional())
        .map(ApiField::name)
        .toList();
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  public boolean equals(@Nullable Object other) {
    return this == other;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(this);
  }

  /** Such as {@code search(words, [limit])}. */
  @Override
  public String toString() {
    return names().stream()
        .map(name -> requiredNames().contains(name) ? name : "[" + name + "]")
        .collect(Collectors.joining(", ", name() + "(", ")"));
  }
}
