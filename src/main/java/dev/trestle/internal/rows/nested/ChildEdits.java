package dev.trestle.internal.rows.nested;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a body does to the children of one row. */
final class ChildEdits implements NestedSave.Step {
  private final NestedSave save;
  private final StoredChildren stored;
  private final Mode mode;
  private final Reached reached;
  private final String place;
  private final List<Runnable> deletes = new ArrayList<>(0);
  private final List<NestedUpdate> updates = new ArrayList<>(0);
  private final List<NestedCreate> creates = new ArrayList<>(0);
  private final Set<StoredRow> named = Collections.newSetFromMap(new IdentityHashMap<>());
  private @Nullable Creation creation;

  ChildEdits(NestedSave save, StoredChildren stored, Mode mode, Reached reached, String place) {
    this.save = save;
    this.stored = stored;
    this.mode = mode == Mode.MERGE ? Mode.MERGE : Mode.PATCH;
    this.reached = reached;
    this.place = place;
  }

  /** Under a new parent, every row is new. */
  ChildEdits read(List<Edit> edits) {
    for (Edit edit : edits) {
      if (edit.kind() == Edit.Kind.ADD || stored.hasNewParent()) {
        if (edit.items().isEmpty() || save.allows(stored.relation, Operation.CREATE, edit.at())) {
          edit.items().forEach(this::create);
        }
      } else if (stored.hasKey(edit.at())) {
        readKeyed(edit);
      }
    }
    return this;
  }

  @Override
  public void write(StoredRow parent, @Nullable JsonOutput created) {
    Runnable all =
        () -> {
          deletes.forEach(Allowance::during);
          leftAfterCombining().forEach(update -> Allowance.during(() -> write(update)));
          for (NestedCreate child : creates) {
            Links.keyFor(stored.relation.first(), parent).forEach(child::attach);
            Allowance.during(() -> child.writeInto(created));
          }
        };
    if (updates.size() > 1) {
      save.rows.deferringChecks(stored.relation.target(), place, all);
    } else {
      all.run();
    }
  }

  boolean createsAny() {
    return !creates.isEmpty();
  }

  boolean deletesAny() {
    return !deletes.isEmpty();
  }

  private void readKeyed(Edit edit) {
    long faults = edit.at().faultCount();
    List<Optional<List<String>>> keys =
        edit.items().stream()
            .map(edit.kind() == Edit.Kind.REMOVE ? stored.keys::alone : stored.keys::inRow)
            .toList();
    if (edit.at().faultCount() > faults) {
      return;
    }
    List<StoredRow> all = edit.kind() == Edit.Kind.SET ? stored.all(edit.at()) : List.of();
    if (edit.kind() != Edit.Kind.SET) {
      stored.prefetch(keys.stream().flatMap(Optional::stream).toList(), edit.at());
    }
    for (int i = 0; i < keys.size(); i++) {
      read(edit.kind(), edit.items().get(i), keys.get(i));
    }
    all.stream().filter(row -> !named.contains(row)).forEach(row -> delete(row, edit.at()));
  }

  private void read(Edit.Kind kind, Edit.Item item, Optional<List<String>> key) {
    StoredRow row = key.flatMap(stored::find).orElse(null);
    if (row != null && !named.add(row)) {
      item.at().reject("repeated", "names a row that stands earlier");
    } else if (row != null && kind == Edit.Kind.REMOVE) {
      save.count(item.value());
      delete(row, item.at());
    } else if (row != null) {
      update(row, item);
    } else if (kind == Edit.Kind.SET && (key.isEmpty() || stored.keys.areChosen())) {
      List<String> nulls =
          stored.keys.fields().stream()
              .map(ApiField::name)
              .filter(name -> item.value().path(name).isNull())
              .toList();
      if (save.allows(stored.relation, Operation.CREATE, item.at())) {
        create(new Edit.Item(NestedSave.without(item.value(), nulls), item.at()));
      }
    } else if (key.isEmpty()) {
      item.at().reject("required", "must be an object with its key: " + stored.keys.fields());
    } else {
      item.at()
          .reject(
              "not_found",
              "is not a child of this row, or no longer is. Fetch the row again. To create a child, leave its key out");
    }
  }

  private void create(Edit.Item item) {
    if (creation == null) {
      creation =
          Creation.of(
              save.rows,
              Places.at(place, () -> save.rows.write(stored.relation.target(), Operation.CREATE)),
              stored.foreignKey(),
              null,
              unused -> false);
    }
    creates.add(save.readNew(creation, item.value(), item.at(), reached));
  }

  /** A child that is sent back as it is needs no write, nor the right to one. */
  private void update(StoredRow row, Edit.Item item) {
    List<String> key = stored.keys.fields().stream().map(ApiField::name).toList();
    NestedUpdate update =
        NestedUpdate.read(
            save,
            row,
            NestedSave.without(item.value(), key),
            new NestedUpdate.Reading(mode, stored.foreignKey(), item.at(), reached));
    if (update.changesAnything() && save.allows(stored.relation, Operation.UPDATE, item.at())) {
      updates.add(update);
    }
  }

  private void delete(StoredRow row, Validation at) {
    if (save.allows(stored.relation, Operation.DELETE, at)) {
      deletes.add(
          () ->
              Places.at(
                  at.path(),
                  () ->
                      save.rows
                          .write(row.resource(), Operation.DELETE)
                          .delete(stored.match(row), null)));
    }
  }

  /** The triggers and hooks of a child's own children must see the writes in the body's order. */
  private List<NestedUpdate> leftAfterCombining() {
    if (updates.size() < 2 || updates.stream().anyMatch(update -> !update.steps().isEmpty())) {
      return updates;
    }
    return Places.at(
            updates.get(0).input().place(),
            () -> save.rows.write(stored.relation.target(), Operation.UPDATE))
        .updateTogether(updates, update -> stored.match(update.before()), NestedUpdate::input);
  }

  private void write(NestedUpdate update) {
    if (update.write(stored.match(update.before())).isEmpty()) {
      throw new ValidationException(
          update.input().place(), "not_found", "is no longer a child of this row");
    }
  }
}
