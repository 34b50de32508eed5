package dev.trestle.internal.rows.nested;

import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.RelationTags;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.validation.Validation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The rows that a relation of one row leads to, as far as the caller can see them. A parent that is
 * new has none.
 */
final class StoredChildren {
  final Relation relation;
  final SentKeys keys;
  private final NestedSave save;
  private final @Nullable StoredRow parent;
  private final Map<List<String>, StoredRow> byKey = new LinkedHashMap<>();

  StoredChildren(NestedSave save, Relation relation, @Nullable StoredRow parent) {
    this.save = save;
    this.relation = relation;
    this.parent = parent;
    keys = SentKeys.of(relation);
  }

  boolean hasNewParent() {
    return parent == null;
  }

  /** Reports a fault unless its rows can be named. */
  boolean hasKey(Validation at) {
    List<ApiField> key = relation.target().key();
    boolean keyed =
        !key.isEmpty()
            && key.stream().allMatch(part -> part.isOpenTo(save.rows.caller().audience()));
    if (!keyed) {
      at.reject("not_allowed", "needs a key of " + relation.target() + " that you can see");
    }
    return keyed;
  }

  /** The values that make a row the child of this parent. */
  Map<ApiField, String> foreignKey() {
    return parent == null
        ? relation.first().toFields().stream()
            .collect(Collectors.toMap(field -> field, field -> RowInput.LATER))
        : Links.keyFor(relation.first(), parent);
  }

  /** Keeps others from changing them, so that a condition holds until the commit. */
  void lock() {
    if (parent != null) {
      Operands operands = new Operands();
      Relation.Link link = relation.first();
      save.rows.lock(
          new Match(link.to(), ofParent(operands), operands), RelationTags.MOST_ROWS + 1);
    }
  }

  /** Reads all of them. */
  List<StoredRow> all(Validation at) {
    List<StoredRow> found = read(operands -> Filter.EVERYTHING);
    if (found.size() > save.limit) {
      throw new Refusal(
          Refusal.Reason.TOO_LARGE,
          at.path()
              + " would replace more rows than the limit of "
              + save.limit
              + " (MAX_BULK_ROWS). Use $add, $update and $remove.");
    }
    return found;
  }

  /** Reads those with these keys at once, to spare {@link #find} a statement for each. */
  void prefetch(List<List<String>> wanted, Validation at) {
    if (wanted.size() > 1
        && keys.fields().size() == 1
        && keys.fields().get(0).type().element() == null) {
      String values = Literals.arrayOf(wanted.stream().map(key -> key.get(0)).toList(), ',');
      read(
          operands ->
              new Filter.Test(
                  keys.fields().get(0),
                  Filter.NO_SLOT,
                  Filter.Comparison.IN,
                  operands.add(values, at.path())));
    }
  }

  /** The database knows whether a key that is spelt differently is the same. */
  Optional<StoredRow> find(List<String> key) {
    return Optional.ofNullable(byKey.get(key))
        .or(
            () ->
                read(operands -> Filter.equalTo(keys.fields(), key, operands)).stream()
                    .findFirst());
  }

  /** Finds the row only while it is this parent's. */
  Match match(StoredRow child) {
    Operands operands = new Operands();
    Filter key =
        child
            .key()
            .orElseThrow(
                () ->
                    Refusal.conflict(
                        "A row of "
                            + child.resource()
                            + " has a null in its key, so it cannot be written."))
            .filter(operands);
    return new Match(child.resource(), new Filter.All(List.of(key, ofParent(operands))), operands);
  }

  private Filter ofParent(Operands operands) {
    Map<ApiField, String> values = foreignKey();
    return Filter.equalTo(List.copyOf(values.keySet()), List.copyOf(values.values()), operands);
  }

  private List<StoredRow> read(Function<Operands, Filter> narrowing) {
    if (parent == null) {
      return List.of();
    }
    Operands operands = new Operands();
    Filter related = ofParent(operands);
    if (relation.links().size() > 1) {
      save.rows.read(relation.first().to());
      related =
          new Filter.Related(
              new Relation(Relation.Kind.CHILDREN, List.of(relation.reversed().first())), related);
    }
    Match match =
        new Match(
            relation.target(),
            new Filter.All(List.of(related, narrowing.apply(operands))),
            operands);
    List<StoredRow> found = save.rows.read(relation.target()).several(match, save.limit + 1);
    return found.stream()
        .map(
            row ->
                byKey.computeIfAbsent(
                    keys.fields().stream().map(field -> String.valueOf(row.text(field))).toList(),
                    key -> row))
        .toList();
  }
}
