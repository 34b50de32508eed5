package dev.trestle.internal.rows;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.ConflictTarget;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.rows.write.RoleDefaults;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Validation;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Creating rows of one resource, or with {@code unique} fields updating those that have the same
 * values.
 *
 * @param given values that the path decides
 * @param updates null unless it is an upsert
 */
public record Creation(
    Rows rows,
    ApiResource resource,
    Map<ApiField, String> given,
    List<ApiField> unique,
    ResourceWriter creates,
    @Nullable ResourceWriter updates) {
  /**
   * A checked row. All but its {@code input} is for an upsert.
   *
   * @param unwritable the values by which the row is sought, and which a create cannot set
   */
  public record NewRow(
      RowInput input,
      Optional<Match> existing,
      RowInput changes,
      Map<ApiField, String> unwritable) {}

  /** {@code updatedElsewhere} tells the resources whose updates an upsert must not bypass. */
  public static Creation of(
      Rows rows,
      ResourceWriter creates,
      Map<ApiField, String> given,
      @Nullable String onConflict,
      Predicate<ApiResource> updatedElsewhere) {
    ApiResource resource = creates.resource();
    for (ApiField field : given.keySet()) {
      if (field.input() == ApiField.Input.READ_ONLY
          && !field.equals(resource.ownerField())
          && !rows.caller().isAdmin()) {
        throw new AccessDenied("set " + field + " of " + resource + ", which is read-only");
      }
    }
    Audience audience = rows.caller().audience();

    if (onConflict == null) {
      return new Creation(rows, resource, given, List.of(), creates, null);
    }
    ResourceWriter updates = rows.write(resource, Operation.UPDATE);
    List<ApiField> fields = ConflictTarget.parse(resource, onConflict, audience).fields();
    if (updatedElsewhere.test(resource)) {
      throw new InvalidQuery(
          "query.onConflict",
          "not_allowed",
          "cannot be used, since updates of " + resource + " have no generated route");
    }
    return new Creation(rows, resource, given, fields, creates, updates);
  }

  /**
   * Whether an upsert can find its row without this field, since Trestle or a default such as
   * {@code auth.uid()} fills it.
   */
  public boolean isKnownByDefault(ApiField field) {
    return field.equals(resource.ownerField())
        || resource.access().callerDefault(field) != null
        || (resource.access().databaseGrants().roleOf(rows.caller().audience()) != null
            && field.column().defaultValue() != null
            && field.column().sequence() == null);
  }

  /** Whether what is sent for this field is passed over. */
  public boolean ignores(ApiField field) {
    return new WriteLimits(resource, Operation.CREATE, rows.caller().audience()).ignores(field);
  }

  /** An update changes only what was sent, and never the key by which others know the row. */
  public NewRow read(JsonNode body, Mode mode, Validation at) {
    long before = at.faultCount();
    RowInput input = RowInput.read(resource, body, mode, given, rows.caller(), at);
    if (unique.isEmpty() || at.faultCount() > before) {
      return new NewRow(input, Optional.empty(), input, Map.of());
    }
    ConflictTarget target = new ConflictTarget(resource, unique);
    Map<ApiField, @Nullable String> sent = new LinkedHashMap<>(input.values());
    sent.keySet()
        .removeIf(
            field ->
                (unique.contains(field) && target.isPlain())
                    || resource.key().contains(field)
                    || field.column().isComputed()
                    || !(body.has(field.name()) || given.containsKey(field))
                    || (input.filled().contains(field)
                        && (field.equals(resource.ownerField())
                            || resource.access().callerDefault(field) != null))
                    || (!rows.caller().isAdmin()
                        && new WriteLimits(resource, Operation.UPDATE, rows.caller().audience())
                            .ignores(field)));
    Map<ApiField, @Nullable String> known = new HashMap<>(input.values());
    Map<ApiField, String> unwritable = new LinkedHashMap<>();
    RoleDefaults defaults = new RoleDefaults(rows.database(), rows.caller(), resource);
    for (ApiField field : unique) {
      if (!known.containsKey(field)) {
        String sought = sought(field, body, at);
        if (sought != null) {
          known.put(field, sought);
          unwritable.put(field, sought);
        } else if (isKnownByDefault(field)) {
          defaults.of(field).ifPresent(value -> known.put(field, value));
        }
      }
    }
    return new NewRow(
        input,
        target.match(known, input.place()),
        new RowInput(sent, List.of(), input.place()),
        unwritable);
  }

  /**
   * A row that the caller may not see is not found for the update, so the create runs into it as a
   * duplicate.
   */
  public Outcome write(NewRow row) {
    if (row.existing.isEmpty()) {
      return new Outcome(Outcome.Kind.CREATED, creates.create(row.input));
    }
    Supplier<Outcome> upsert =
        () -> updateOrCreate(rows, () -> update(row), () -> creates.create(row.input));
    return row.unwritable.isEmpty()
        ? upsert.get()
        : rows.database().atomically(() -> asSought(upsert.get(), row));
  }

  /** Another request may just have made the row, which is then updated after all. */
  public static Outcome updateOrCreate(
      Rows rows, Supplier<Optional<StoredRow>> update, Supplier<StoredRow> create) {
    Optional<StoredRow> updated = update.get();
    if (updated.isPresent()) {
      return new Outcome(Outcome.Kind.CHANGED, updated.get());
    }
    try {
      StoredRow created =
          rows.database().inTransaction() ? rows.database().undoable(create) : create.get();
      return new Outcome(Outcome.Kind.CREATED, created);
    } catch (Refusal refusal) {
      if (refusal.reason() != Refusal.Reason.DUPLICATE) {
        throw refusal;
      }
      return new Outcome(Outcome.Kind.CHANGED, update.get().orElseThrow(() -> refusal));
    }
  }

  private Optional<StoredRow> update(NewRow row) {
    return row.existing.flatMap(
        match -> Objects.requireNonNull(updates).update(match, row.changes, null));
  }

  /** A row with another key is not the one that was meant, and each repeat would add one more. */
  private Outcome asSought(Outcome outcome, NewRow row) {
    row.unwritable.forEach(
        (field, value) -> {
          if (outcome.created() && !outcome.row().holds(field, value)) {
            throw Refusal.conflict(
                row.input.place()
                    + "."
                    + field
                    + " names no row that you may update, and a new row cannot choose it. To create a row, leave it out.");
          }
        });
    return outcome;
  }

  /**
   * Without the savepoint that lets an upsert recover from a race, of which a million would slow
   * the server.
   */
  public Outcome writeInBulk(NewRow row) {
    return update(row)
        .map(updated -> new Outcome(Outcome.Kind.CHANGED, updated))
        .orElseGet(
            () -> asSought(new Outcome(Outcome.Kind.CREATED, creates.create(row.input)), row));
  }

  /** A read-only key is not stored from a body, but can still say which row is meant. */
  private static @Nullable String sought(ApiField field, JsonNode body, Validation at) {
    try {
      return body.hasNonNull(field.name()) ? field.codec().read(body.get(field.name())) : null;
    } catch (InvalidValue e) {
      at.at(field.name()).reject(e.code(), e.expected());
      return null;
    }
  }

  public Creation upsertingBy(List<ApiField> fields) {
    return new Creation(
        rows, resource, given, fields, creates, rows.write(resource, Operation.UPDATE));
  }
}
