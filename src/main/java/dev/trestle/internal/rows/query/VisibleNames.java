package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The names that one kind of caller can use. What they may not see does not exist for them.
 *
 * @param overHttp whether only the resources with routes exist for them
 */
public record VisibleNames(Audience audience, QueryLimits limits, boolean overHttp) {
  public static final VisibleNames OF_RULES =
      new VisibleNames(Audience.SYSTEM, QueryLimits.NONE, false);

  /**
   * Returns null after reporting a fault. {@code otherNames} are offered too for a name that is
   * unknown.
   */
  @Nullable FieldPath resolve(
      ApiResource start,
      String path,
      Predicate<ApiField> usable,
      Collection<String> otherNames,
      Validation at) {
    List<FieldPath.Step> steps = new ArrayList<>(0);
    ApiResource resource = start;
    String rest = path;
    while (true) {
      ApiField whole = field(resource, rest, usable);
      if (whole != null) {
        return new FieldPath(steps, whole, List.of());
      }
      int dot = rest.indexOf('.');
      String head = dot < 0 ? rest : rest.substring(0, dot);
      ApiField json = field(resource, head, usable);
      if (json != null) {
        return inside(steps, json, rest.substring(dot + 1), at);
      }
      Relation relation = relation(resource, head);
      if (relation == null) {
        unknown(resource, head, usable, steps.isEmpty() ? otherNames : List.of(), at);
        return null;
      }
      if (steps.size() == limits.includeDepth()) {
        tooDeep(at);
        return null;
      }
      steps.add(new FieldPath.Step(head, relation));
      if (dot < 0) {
        return new FieldPath(steps, null, List.of());
      }
      resource = relation.target();
      rest = rest.substring(dot + 1);
    }
  }

  /**
   * The relation of this name, or null.
   *
   * @throws AccessDenied if the caller may not read where it leads
   */
  public @Nullable Relation relation(ApiResource resource, String name) {
    Relation relation = resource.relations().all().get(name);
    if (relation == null && audience.isSystem()) {
      relation = asInRules(resource, name);
    }
    if (relation == null || !exists(relation)) {
      return null;
    }
    if (!relation.isReadableBy(audience)) {
      // A visible column gives a relation's name away, and must not give the table's too.
      throw new AccessDenied("read " + name + " of " + resource);
    }
    return relation;
  }

  private boolean exists(Relation relation) {
    return relation.isOpenTo(audience) && (!overHttp || relation.isPublished());
  }

  void tooDeep(Validation at) {
    at.reject(
        "too_deep",
        "passes more relations than the limit of "
            + limits.includeDepth()
            + " (MAX_INCLUDE_DEPTH)");
  }

  /** The relations that the caller can follow, by their shortest names. */
  public List<String> relationNames(ApiResource resource) {
    return resource.relations().preferred().entrySet().stream()
        .filter(entry -> exists(entry.getValue()) && entry.getValue().isReadableBy(audience))
        .map(Map.Entry::getKey)
        .toList();
  }

  /** The long names to use in place of an ambiguous one. */
  public List<String> longNames(ApiResource resource, String name) {
    return resource.relations().ambiguous().getOrDefault(name, List.of()).stream()
        .filter(relationNames(resource)::contains)
        .toList();
  }

  private static @Nullable Relation asInRules(ApiResource resource, String name) {
    return resource.relations().preferred().values().stream()
        .filter(relation -> !name.isEmpty() && relation.signature().equals(name))
        .findFirst()
        .orElse(resource.relations().all().get(Names.camel(name)));
  }

  /** Rules are written in the database's names. */
  private @Nullable ApiField field(ApiResource resource, String name, Predicate<ApiField> usable) {
    ApiField field =
        audience.isSystem() && resource.column(name) != null
            ? resource.column(name)
            : resource.field(name);
    field = field == null ? derived(resource, name) : field;
    return field != null && usable.test(field) ? field : null;
  }

  /** A count is no more open than its relation. */
  private @Nullable ApiField derived(ApiResource resource, String name) {
    ApiField field = resource.derived().named(name);
    boolean closed =
        field != null
            && field.derivation() instanceof ApiField.Derivation.Count
            && relation(resource, name.substring(0, name.lastIndexOf(':'))) == null;
    return closed ? null : field;
  }

  private static @Nullable FieldPath inside(
      List<FieldPath.Step> steps, ApiField field, String path, Validation at) {
    if (field.codec().isJson()) {
      return new FieldPath(steps, field, List.of(path.split("\\.", -1)));
    }
    at.reject(
        "unknown_operator",
        field
            + " is not JSON or a relation, and "
            + Names.shown(path)
            + " is not an operator."
            + Names.suggestion(path, Operator.NAMES));
    return null;
  }

  private void unknown(
      ApiResource resource,
      String name,
      Predicate<ApiField> usable,
      Collection<String> otherNames,
      Validation at) {
    List<String> longNames = longNames(resource, name);
    if (!longNames.isEmpty()) {
      at.reject(
          "ambiguous_relation",
          Names.shown(name) + " is ambiguous. Use one of: " + String.join(", ", longNames));
      return;
    }
    at.reject(
        "unknown_field",
        () -> {
          List<String> known = new ArrayList<>(otherNames);
          resource.fields().stream()
              .filter(usable)
              .forEach(
                  field -> known.add(audience.isSystem() ? field.column().name() : field.name()));
          resource.derived().computed().stream()
              .filter(usable)
              .forEach(field -> known.add(field.name()));
          known.addAll(relationNames(resource));
          // A write takes fields= also from a caller who may not read.
          boolean closed = !resource.access().allows(Operation.READ, audience);
          return Names.shown(name)
              + " is not a name that "
              + resource
              + " takes here."
              + (closed ? "" : Names.suggestion(name, known));
        });
  }
}
