package dev.trestle.internal.rows.nested;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Order;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.RelationTags;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * The relations that a body names, at every depth. The answer includes them, and {@code If-Match}
 * compares those of rows that exist.
 */
final class Reached {
  private record Branch(String name, Reached below) {}

  private final Map<Relation, Branch> branches = new LinkedHashMap<>(0);
  private final boolean conditional;
  private boolean ofStoredRow;

  Reached() {
    this(false);
  }

  Reached(boolean conditional) {
    this.conditional = conditional;
  }

  boolean isConditional() {
    return conditional;
  }

  /** Returns the level below. */
  @CanIgnoreReturnValue
  Reached add(String name, Relation relation, boolean stored) {
    Reached below =
        branches.computeIfAbsent(relation, unused -> new Branch(name, new Reached(conditional)))
            .below;
    below.ofStoredRow |= stored;
    return below;
  }

  /** Rows of one list may name different relations. */
  Reached only(Collection<Relation> relations) {
    Reached some = new Reached(conditional);
    some.branches.putAll(branches);
    some.branches.keySet().retainAll(relations);
    return some;
  }

  void check(Rows rows, StoredRow row, Consumer<StoredRow> precondition) {
    StoredRow tagged =
        read(
            rows,
            row,
            selection(rows, row.resource(), below -> below.ofStoredRow, relation -> false));
    if (tagged.lacksEtagPart()) {
      throw new Refusal(
          Refusal.Reason.UNSUPPORTED,
          "If-Match cannot compare a relation of more than "
              + RelationTags.MOST_ROWS
              + " rows. Write those by their own routes, each with its own ETag.");
    }
    precondition.accept(tagged);
  }

  /** The row as it is now, with these relations. */
  StoredRow read(Rows rows, StoredRow row) {
    return read(rows, row, selection(rows, row.resource(), below -> true, relation -> true));
  }

  /** The same, but its children count only for its ETag. */
  StoredRow readWithLinks(Rows rows, StoredRow row) {
    return read(
        rows,
        row,
        selection(
            rows,
            row.resource(),
            below -> true,
            relation -> relation.kind() == Relation.Kind.MANY_TO_MANY));
  }

  private static StoredRow read(Rows rows, StoredRow row, Selection selection) {
    return row.key()
        .filter(key -> row.isReadable())
        .flatMap(key -> rows.read(key.resource()).ifPresent(selection, key))
        .orElse(row);
  }

  /** It leaves out what the caller could not include. */
  private Selection selection(
      Rows rows, ApiResource resource, Predicate<Reached> wanted, Predicate<Relation> shown) {
    Audience audience = rows.caller().audience();
    List<Selection.Include> includes = new ArrayList<>();
    branches.forEach(
        (relation, branch) -> {
          ApiResource target = relation.target();
          if (wanted.test(branch.below)
              && rows.overHttp()
              && relation.isPublished()
              && relation.isReadableBy(audience)) {
            includes.add(
                new Selection.Include(
                    branch.name,
                    relation,
                    branch.below.selection(rows, target, wanted, shown),
                    Filter.EVERYTHING,
                    Order.standard(target, audience),
                    shown.test(relation) ? target.maxLimit() : 0));
          }
        });
    return new Selection(resource, resource.fieldsShownTo(audience), includes);
  }
}
