package dev.trestle.internal.rows.history;

import com.fasterxml.jackson.databind.node.MissingNode;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.CallerOperand;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.validation.ValidationException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reverses one entry, in a transaction, as a write of the caller's.
 *
 * @param ownCreates creates with Trestle's own rights, once the caller has proved theirs
 */
record Undo(
    Histories histories,
    ResourceWriter writer,
    Supplier<ResourceWriter> ownCreates,
    Entry entry,
    RowKey key) {
  /** Empty where that deletes the row. */
  Optional<StoredRow> run() {
    if (entry.reversal() == Operation.CREATE) {
      return Optional.of(recreate());
    }
    StoredRow now =
        writer
            .lock(key.match(), null)
            .flatMap(locked -> system().read(key))
            .orElseThrow(
                () ->
                    Refusal.conflict(
                        "The row is gone, or is no longer yours to see, so this cannot be undone."));
    if (entry.reversal() == Operation.UPDATE) {
      return Optional.of(update(now));
    }
    requireUnchanged(
        now,
        entry.after().keySet().stream()
            .filter(field -> field.column().filling() != Column.Filling.GENERATED));
    writer.delete(key.match(), null);
    return Optional.empty();
  }

  private StoredRow update(StoredRow now) {
    system().requireRecorded(entry);
    Map<ApiField, @Nullable String> old = entry.replaced();
    Map<ApiField, @Nullable String> after = entry.after();
    old.keySet()
        .removeIf(
            field ->
                SystemWrites.isStamp(field)
                    || (system().isBookkeeping(now.resource(), field)
                        && !RecordedValues.areSame(field, now.text(field), after.get(field))));
    if (old.isEmpty()) {
      throw Refusal.conflict("This entry has changed nothing that can be restored.");
    }
    Map<ApiField, @Nullable String> sent = new LinkedHashMap<>(old);
    sent.keySet().removeIf(this::comesAlong);
    sent.keySet().forEach(this::requireWritable);
    requireUnchanged(now, old.keySet().stream());
    system().requireFiles(now.resource(), old);
    Map<ApiField, @Nullable String> kept = new LinkedHashMap<>(old);
    kept.keySet().removeAll(sent.keySet());
    StoredRow stored =
        comingBack(() -> writer.restore(key.match(), new RowInput(sent, List.of(), "body"), kept))
            .orElseThrow(() -> Refusal.notFound(now.resource()));
    stored.key().flatMap(system()::read).ifPresent(row -> system().requireRestored(row, old));
    return stored;
  }

  /**
   * What no caller sends, and so was set by a hook or a trigger. It is restored along with a
   * caller's own update, and not after a function's or the system's.
   */
  private boolean comesAlong(ApiField field) {
    ApiResource resource = entry.resource();
    boolean unsent =
        field.writers() == ApiField.Exposure.HIDDEN
            || (field.input() == ApiField.Input.READ_ONLY
                && resource.access().grants(Operation.UPDATE).stream()
                    .noneMatch(grant -> grant.names(field.column().name())));
    return unsent
        ? entry.byRoute() || writer.caller().isAdmin()
        : field.input() == ApiField.Input.READ_ONLY && writer.caller().isAdmin();
  }

  private void requireWritable(ApiField field) {
    Audience audience = writer.caller().audience();
    if (!field.isKnownTo(audience)
        || new WriteLimits(entry.resource(), Operation.UPDATE, audience).ignores(field)) {
      throw new AccessDenied(
          "undo a change of " + system().nameOf(field) + ", which you cannot write");
    }
  }

  private void requireUnchanged(StoredRow now, Stream<ApiField> fields) {
    Map<ApiField, @Nullable String> after = entry.after();
    List<String> changed =
        fields
            .filter(
                field ->
                    !system().isBookkeeping(now.resource(), field)
                        && !RecordedValues.areSame(field, now.text(field), after.get(field)))
            .map(system()::nameOf)
            .distinct()
            .toList();
    if (!changed.isEmpty()) {
      throw Refusal.conflict(
          "This cannot be undone, because "
              + String.join(", ", changed)
              + (changed.size() == 1 ? " has" : " have")
              + " changed since. Undo the later changes first.");
    }
  }

  private StoredRow recreate() {
    SystemWrites system = system();
    Map<ApiField, @Nullable String> values = system.restorable(entry);
    system.requireKeyFree(entry);
    Map<ApiField, @Nullable String> granted = new LinkedHashMap<>(values);
    granted
        .keySet()
        .removeIf(
            field ->
                !entry
                    .resource()
                    .access()
                    .databaseGrants()
                    .allows(Operation.CREATE, field.column(), writer.caller().audience()));
    boolean whole = granted.size() == values.size();
    if (!whole) {
      // The caller's role proves its right with the columns that it may write.
      histories.runner.database().rolledBack(() -> create(writer, granted));
    }
    RowKey restored = create(whole ? writer : ownCreates.get(), values).key().orElse(key);
    system.removeNewChildren(entry);
    List<Entry> cascaded = new CascadedEntries(histories).of(entry);
    system.restore(cascaded);
    Stream.concat(
            cascaded.stream().filter(one -> one.reversal() == Operation.CREATE), Stream.of(entry))
        .forEach(system::repair);
    // The right to create is not the right to create for others.
    if ((!whole || isAnothers(values)) && !couldDelete(restored)) {
      throw new AccessDenied("restore a row of " + entry.resource() + " that you could not delete");
    }
    return new RowLocks(histories.runner, writer.caller())
        .after(restored.match(), Operation.CREATE, List.of()).stream()
            .findFirst()
            .orElseThrow(
                () ->
                    new AccessDenied(
                        "restore a row of " + entry.resource() + " that you could not see"));
  }

  private static StoredRow create(ResourceWriter as, Map<ApiField, @Nullable String> values) {
    return comingBack(
        () ->
            as.create(
                new RowInput(
                    values,
                    List.of(),
                    "body",
                    Map.of(),
                    List.copyOf(values.keySet()),
                    MissingNode.getInstance())));
  }

  /** Only the statement itself can tell what the policies allow. */
  private boolean couldDelete(RowKey row) {
    Match match = row.match();
    PlanRunner runner = histories.runner;
    Audience audience = writer.caller().audience();
    return row.resource().access().allows(Operation.DELETE, audience)
        && runner
            .database()
            .rolledBack(
                () ->
                    runner.affected(
                            runner.plan(new Shape.Delete(audience, row.resource(), match.filter())),
                            match.operands(),
                            new Attempt(
                                row.resource(), Operation.DELETE, writer.caller(), RowInput.NONE))
                        > 0);
  }

  private boolean isAnothers(Map<ApiField, @Nullable String> values) {
    ApiResource resource = entry.resource();
    return !writer.caller().isAdmin()
        && values.keySet().stream()
            .anyMatch(
                field -> {
                  String name =
                      field.equals(resource.ownerField())
                          ? "id"
                          : resource.access().callerDefault(field);
                  return name != null
                      && !RecordedValues.areSame(
                          field,
                          values.get(field),
                          CallerOperand.of(name, field).text(writer.caller()));
                });
  }

  /** The request has no body that could be at fault. */
  private static <T> T comingBack(Supplier<T> write) {
    try {
      return write.get();
    } catch (ValidationException | Refusal e) {
      throw SystemWrites.causeOf(e)
          .<RuntimeException>map(cause -> Refusal.conflict("The values cannot come back: " + cause))
          .orElse(e);
    }
  }

  private SystemWrites system() {
    return new SystemWrites(histories, writer.caller());
  }
}
