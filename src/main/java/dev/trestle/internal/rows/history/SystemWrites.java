package dev.trestle.internal.rows.history;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.validation.ValidationException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The part of an undo that needs no right of the caller's. A cascade has passed no rule and run no
 * hook, and neither does its reversal.
 */
record SystemWrites(Histories histories, Identity caller) {
  static boolean isStamp(ApiField field) {
    return Names.camel(field.column().name()).equals("updatedAt");
  }

  /** Why the database has refused values. Empty for any other failure. */
  static Optional<String> causeOf(RuntimeException e) {
    boolean ofValues =
        !(e instanceof Refusal refusal)
            || EnumSet.of(
                    Refusal.Reason.DUPLICATE,
                    Refusal.Reason.OVERLAP,
                    Refusal.Reason.CONFLICT,
                    Refusal.Reason.RAISED)
                .contains(refusal.reason());
    return ofValues
        ? Optional.of(
            String.valueOf(e.getMessage())
                .replaceAll("\\bbody\\.", "")
                .replaceFirst("^body ", "the row ")
                .replaceFirst("\\.?$", "."))
        : Optional.empty();
  }

  /** Whether any update may change it, as a time or a version does. */
  boolean isBookkeeping(ApiResource resource, ApiField field) {
    return isStamp(field)
        || ((field.input() == ApiField.Input.READ_ONLY
                || field.writers() == ApiField.Exposure.HIDDEN
                || field.codec().isTimestamp())
            && resource.table().triggers().stream()
                .anyMatch(trigger -> trigger.onUpdate() && trigger.maySet(field.column().name())));
  }

  String nameOf(ApiField field) {
    return field.isKnownTo(caller.audience()) ? field.name() : "a hidden field";
  }

  Optional<StoredRow> read(RowKey key) {
    return RowLocks.asSystem(histories.runner, key);
  }

  void requireRecorded(Entry entry) {
    entry
        .layout()
        .lostSecret(entry.oldRow(), entry.newRow())
        .ifPresent(
            field -> {
              throw Refusal.conflict(
                  "This cannot be undone, because "
                      + nameOf(field)
                      + " of "
                      + nameOf(entry.resource())
                      + " is write-only, so its value was not recorded.");
            });
    if (entry.oldRow().has(HistoryLayout.LOST)) {
      String tables =
          caller.isAdmin() ? entry.oldRow().get(HistoryLayout.LOST).asText() : "other tables";
      throw Refusal.conflict(
          "This cannot be undone, because rows of "
              + tables
              + " may have gone with it, and are not recorded. Their table is not served, or their history was erased.");
    }
  }

  void requireFiles(ApiResource resource, Map<ApiField, @Nullable String> values) {
    for (ApiField field : resource.files().written()) {
      String id = values.get(field);
      if (id != null && histories.files.get().faultOf(Identity.SYSTEM, id, List.of()).isPresent()) {
        throw Refusal.conflict(
            "This cannot be undone, because the file in "
                + nameOf(field)
                + " of "
                + nameOf(resource)
                + " has been deleted.");
      }
    }
  }

  /**
   * The values of a deleted row. A null that is also the default is left out, since writing it may
   * take a grant.
   */
  Map<ApiField, @Nullable String> restorable(Entry entry) {
    requireRecorded(entry);
    Map<ApiField, @Nullable String> values = entry.replaced();
    values
        .entrySet()
        .removeIf(value -> value.getValue() == null && !value.getKey().column().hasDefault());
    requireFiles(entry.resource(), values);
    return values;
  }

  /** A row may refer to another of them, so one that is refused is tried again after the rest. */
  void restore(List<Entry> cascaded) {
    List<Entry> waiting = cascaded;
    while (!waiting.isEmpty()) {
      List<Entry> refused = new ArrayList<>();
      String cause = "";
      for (Entry entry : waiting) {
        Runnable write = reversal(entry);
        try {
          histories
              .runner
              .database()
              .undoable(
                  () -> {
                    write.run();
                    return true;
                  });
        } catch (ValidationException | Refusal e) {
          String found = causeOf(e).orElseThrow(() -> e);
          cause = refused.isEmpty() ? found : cause;
          refused.add(entry);
        }
      }
      if (refused.size() == waiting.size()) {
        throw Refusal.conflict(
            "A row of "
                + nameOf(refused.get(0).resource())
                + " that went with it cannot come back"
                + (caller.isAdmin() ? ": " + cause : "."));
      }
      waiting = refused;
    }
  }

  /**
   * A trigger or a hook may have given a restored row its first children again. It is to have those
   * that it had.
   */
  void removeNewChildren(Entry entry) {
    ApiResource parent = entry.resource();
    for (ApiResource child : histories.runner.model().resources().values()) {
      for (Constraint.Foreign key : child.table().constraints(Constraint.Foreign.class)) {
        List<String> values =
            key.cascades() && key.target().equals(parent.table().name())
                ? parent.columns(key.targetColumns()).stream()
                    .map(entry.before()::get)
                    .filter(Objects::nonNull)
                    .toList()
                : List.of();
        if (values.size() == key.columns().size()) {
          Operands operands = new Operands();
          Filter children = Filter.equalTo(child.columns(key.columns()), values, operands);
          // A row may be its own parent.
          Filter others =
              RowKey.of(parent, entry.before()::get)
                  .filter(own -> child.equals(parent))
                  .<Filter>map(own -> new Filter.Not(own.filter(operands)))
                  .orElse(Filter.EVERYTHING);
          run(
              new Shape.Delete(Audience.SYSTEM, child, new Filter.All(List.of(children, others))),
              operands,
              new Attempt(child, Operation.DELETE, Identity.SYSTEM, RowInput.NONE));
        }
      }
    }
  }

  /**
   * Triggers and hooks may have given a restored row other values, such as a new number, or a total
   * that counts its lines twice.
   */
  void repair(Entry entry) {
    Map<ApiField, @Nullable String> old = entry.replaced();
    RowKey key = RowKey.of(entry.resource(), entry.before()::get).orElse(null);
    if (key == null) {
      return;
    }
    StoredRow row =
        read(key)
            .orElseThrow(
                () ->
                    Refusal.conflict(
                        "A row of "
                            + nameOf(entry.resource())
                            + " cannot come back, because a trigger or a hook gives it another key."));
    Map<ApiField, @Nullable String> wrong = new LinkedHashMap<>(old);
    wrong
        .keySet()
        .removeIf(field -> RecordedValues.areSame(field, row.text(field), old.get(field)));
    if (!wrong.keySet().stream().allMatch(SystemWrites::isStamp)) {
      old.keySet().stream()
          .filter(SystemWrites::isStamp)
          .forEach(stamp -> wrong.put(stamp, old.get(stamp)));
      update(key, wrong);
      read(key).ifPresent(repaired -> requireRestored(repaired, old));
    }
  }

  void requireRestored(StoredRow row, Map<ApiField, @Nullable String> old) {
    old.forEach(
        (field, value) -> {
          if (!isBookkeeping(row.resource(), field)
              && !RecordedValues.areSame(field, row.text(field), value)) {
            throw Refusal.conflict(
                "The value of "
                    + nameOf(field)
                    + " of "
                    + nameOf(row.resource())
                    + " cannot come back, because its type, a trigger or a hook makes another of it.");
          }
        });
  }

  private Runnable reversal(Entry entry) {
    ApiResource resource = entry.resource();
    if (entry.reversal() == Operation.CREATE) {
      RowInput input = new RowInput(restorable(entry), List.of(), "body");
      return () -> {
        requireKeyFree(entry);
        run(
            new Shape.Insert(Audience.SYSTEM, resource, input.fields(), 1, false, false),
            input.addTo(new Operands()),
            new Attempt(resource, Operation.CREATE, Identity.SYSTEM, input));
        if (resource.table().runsCode()) {
          removeNewChildren(entry);
        }
      };
    }
    Map<ApiField, @Nullable String> after = entry.after();
    Map<ApiField, @Nullable String> keys = entry.replaced();
    keys.keySet().removeIf(field -> !resource.isInForeignKey(field));
    return () ->
        update(
            RowKey.of(resource, after::get)
                .filter(
                    key ->
                        read(key)
                            .filter(
                                row ->
                                    keys.keySet().stream()
                                        .allMatch(
                                            field ->
                                                RecordedValues.areSame(
                                                    field, row.text(field), after.get(field))))
                            .isPresent())
                .orElseThrow(() -> Refusal.conflict("it is gone, or refers to another row by now")),
            keys);
  }

  private void update(RowKey key, Map<ApiField, @Nullable String> values) {
    Match match = key.match();
    RowInput input = new RowInput(values, List.of(), "body");
    run(
        new Shape.UpdateAll(
            Audience.SYSTEM,
            key.resource(),
            match.filter(),
            input.fields(),
            match.operands().size()),
        input.addTo(match.operands()),
        new Attempt(key.resource(), Operation.UPDATE, Identity.SYSTEM, input));
  }

  private void run(Shape shape, Operands operands, Attempt attempt) {
    histories.runner.affected(histories.runner.plan(shape), operands, attempt);
    histories.changes.wrote(attempt.resource(), attempt.operation());
  }

  private String nameOf(ApiResource resource) {
    return resource.access().allows(Operation.READ, caller.audience())
        ? resource.name()
        : "another table";
  }

  /**
   * A trigger or a hook that assigns keys would keep the insert from failing, and the other row
   * would be taken for this one.
   */
  void requireKeyFree(Entry entry) {
    if (RowKey.of(entry.resource(), entry.before()::get).flatMap(this::read).isPresent()) {
      throw Refusal.conflict(
          "The values cannot come back: another row of "
              + nameOf(entry.resource())
              + " has this key.");
    }
  }
}
