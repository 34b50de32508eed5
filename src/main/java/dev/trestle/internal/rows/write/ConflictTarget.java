package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The fields by which an upsert knows a row, and the unique keys over them. */
public record ConflictTarget(ApiResource resource, List<ApiField> fields) {
  public static ConflictTarget parse(ApiResource resource, String onConflict, Audience audience) {
    List<ApiField> fields =
        Stream.of(onConflict.split(",", -1)).map(name -> resource.field(name.strip())).toList();
    ConflictTarget target = new ConflictTarget(resource, fields);
    if (fields.stream().allMatch(field -> field != null && field.isOpenTo(audience))
        && (target.isPlain() || !target.indexes().isEmpty())) {
      return target;
    }
    List<String> choices =
        choices(resource, audience).stream().map(names -> String.join(",", names)).toList();
    throw new InvalidQuery(
        "query.onConflict",
        "not_unique",
        choices.isEmpty()
            ? "cannot be used, since " + resource + " has no unique index"
            : "must name the fields of a unique key: " + String.join(" or ", choices));
  }

  /**
   * The stored row with which a new one of these values would collide. Empty if there can be none.
   */
  public Optional<Match> match(Map<ApiField, @Nullable String> values, String place) {
    Operands operands = new Operands();
    List<Filter> ways = new ArrayList<>();
    List<String> parts = fields.stream().map(values::get).filter(Objects::nonNull).toList();
    if (parts.size() == fields.size() && isPlain()) {
      ways.add(Filter.equalTo(fields, parts, operands));
    }
    for (Constraint.Index index : indexes()) {
      twin(index, values, operands, place).ifPresent(ways::add);
    }
    return ways.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new Match(resource, ways.size() == 1 ? ways.get(0) : new Filter.Any(ways), operands));
  }

  /**
   * What the database makes for a new row cannot be known before. In a key that rules a collision
   * out, and in a predicate the stored row's value stands in.
   */
  private Optional<Filter> twin(
      Constraint.Index index,
      Map<ApiField, @Nullable String> values,
      Operands operands,
      String place) {
    Map<ApiField, Integer> slots = new LinkedHashMap<>();
    for (ApiField field : resource.fields()) {
      Column column = field.column();
      if (fields.contains(field)
          || (index.predicate() != null && Names.mentions(index.predicate(), column.name()))) {
        if (values.containsKey(field)) {
          slots.put(field, operands.add(values.get(field), place + "." + field.name()));
        } else if (column.filling() == Column.Filling.CLIENT && column.sequence() == null) {
          slots.put(field, Filter.NO_SLOT);
        } else if (fields.contains(field)) {
          return Optional.empty();
        }
      }
    }
    return Optional.of(new Filter.Twin(index, slots));
  }

  /** Whether a row that collides has these very values already. */
  public boolean isPlain() {
    return resource.table().isUnique(columns());
  }

  private List<Constraint.Index> indexes() {
    return resource.table().constraints(Constraint.Unique.class).stream()
        .filter(key -> Set.copyOf(key.columns()).equals(columns()))
        .flatMap(key -> Stream.ofNullable(key.index()))
        .toList();
  }

  private Set<String> columns() {
    return fields.stream().map(field -> field.column().name()).collect(Collectors.toSet());
  }

  /** The names of the fields of each key that an upsert can go by. */
  public static List<List<String>> choices(ApiResource resource, Audience audience) {
    return resource.table().constraints(Constraint.Unique.class).stream()
        .filter(key -> !key.columns().isEmpty() && (key.plain() || key.index() != null))
        .map(key -> resource.columns(key.columns()))
        .filter(key -> key.stream().allMatch(field -> field.isOpenTo(audience)))
        .map(key -> key.stream().map(ApiField::name).toList())
        .distinct()
        .toList();
  }
}
