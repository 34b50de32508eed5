package dev.trestle.internal.rows.nested;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.validation.Validation;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The rows that one request saves. All are checked before any is written. */
public final class NestedSave {
  /**
   * Knows the writes that a body must not make, because their own routes are closed or replaced.
   */
  public interface Gate {
    Gate OPEN = (relation, operation) -> true;

    boolean allows(Relation relation, Operation operation);
  }

  /** A checked change of one relation. */
  interface Step {
    /** {@code created} takes the JSON of each child, where the parent is new. */
    void write(StoredRow parent, @Nullable JsonOutput created);
  }

  final Rows rows;
  final int limit;
  final Gate gate;
  private int count;

  /** {@code limit} is the most rows that it takes. */
  public NestedSave(Rows rows, Gate gate, int limit) {
    this.rows = rows;
    this.gate = gate;
    this.limit = limit;
  }

  /** Whether a body names any relation that can be saved with its row. */
  public static boolean isNested(ApiResource resource, JsonNode body, Audience audience) {
    return !relations(resource, body, audience).isEmpty();
  }

  public NestedCreate readNew(Creation creation, JsonNode body, Validation at) {
    return readNew(creation, body, at, new Reached());
  }

  /**
   * Creates a row with its children and links, and returns it with those. Call it in a transaction.
   */
  public StoredRow create(ResourceWriter creates, JsonNode body, Map<ApiField, String> given) {
    Validation at = rows.validation();
    Reached reached = new Reached();
    NestedCreate family =
        readNew(Creation.of(rows, creates, given, null, unused -> false), body, at, reached);
    at.finish();
    return reached.read(rows, family.write(null).row());
  }

  /**
   * Updates a row, its children and its links. Call it in a transaction.
   *
   * @param given the values that the path decides
   * @param precondition sees the locked row, and then the same with the ETag's parts for the
   *     relations that change
   * @return the row with those relations, or nothing if there is no such row for the caller
   */
  public Optional<StoredRow> update(
      ResourceWriter updates,
      Match match,
      JsonNode body,
      Mode mode,
      Map<ApiField, String> given,
      @Nullable Consumer<StoredRow> precondition) {
    new ChildLocks(rows, precondition != null).below(match, List.of(body));
    return updates
        .lock(match, precondition)
        .map(
            before -> {
              Validation at = rows.validation();
              Reached reached = new Reached(precondition != null);
              NestedUpdate update =
                  NestedUpdate.read(
                      this, before, body, new NestedUpdate.Reading(mode, given, at, reached));
              if (precondition != null) {
                reached.check(rows, before, precondition);
              }
              at.finish();
              return reached.read(
                  rows,
                  update.write(match).orElseThrow(() -> Refusal.notFound(updates.resource())));
            });
  }

  /**
   * Shows the precondition a locked row with the ETag's parts for these relations, whose rows stay
   * locked.
   */
  public void check(StoredRow row, List<Relation> relations, Consumer<StoredRow> precondition) {
    Reached reached = new Reached(true);
    for (Relation relation : relations) {
      new StoredChildren(this, relation, row).lock();
      reached.add("", relation, true);
    }
    reached.check(rows, row, precondition);
  }

  NestedCreate readNew(Creation creation, JsonNode body, Validation at, Reached reached) {
    count(body);
    Map<String, Relation> named = relations(creation.resource(), body, rows.caller().audience());
    Map<String, Step> steps = steps(named, null, body, Mode.CREATE, at, reached);
    return new NestedCreate(
        creation,
        creation.read(without(body, named.keySet()), Mode.CREATE, at),
        named,
        steps,
        reached);
  }

  /** The {@code parent} is null if it is new. */
  Map<String, Step> steps(
      Map<String, Relation> named,
      @Nullable StoredRow parent,
      JsonNode body,
      Mode mode,
      Validation at,
      Reached reached) {
    Map<String, Step> steps = new LinkedHashMap<>();
    Set<Relation> seen = new HashSet<>();
    named.forEach(
        (name, relation) -> {
          if (!seen.add(relation)) {
            at.at(name).reject("repeated", "is another name of a relation that stands earlier");
            return;
          }
          List<Edit> edits = Edit.read(relation, body.get(name), parent == null, at.at(name));
          Reached below = reached.add(name, relation, parent != null);
          StoredChildren stored = new StoredChildren(this, relation, parent);
          if (reached.isConditional()) {
            stored.lock();
          }
          steps.put(
              name,
              relation.kind() == Relation.Kind.MANY_TO_MANY
                  ? new LinkEdits(this, stored, edits)
                  : new ChildEdits(this, stored, mode, below, at.at(name).path()).read(edits));
        });
    return steps;
  }

  /** A checked row is kept until all are checked. */
  void count(JsonNode row) {
    Allowance.current().take(768 + 160L * row.size());
    if (++count > limit) {
      throw new Refusal(
          Refusal.Reason.TOO_LARGE,
          "The body has more rows than the limit of "
              + limit
              + " (MAX_BULK_ROWS). Import it as CSV.");
    }
  }

  /** Reports a fault unless the relation's rows can be written so. */
  boolean allows(Relation relation, Operation operation, Validation at) {
    ApiResource written = relation.first().to();
    boolean allowed = written.access().supports(operation) && gate.allows(relation, operation);
    if (!allowed) {
      at.reject(
          "not_allowed",
          "cannot be "
              + operation.verb()
              + "d here, since no generated route "
              + operation.verb()
              + "s rows of "
              + written);
    }
    return allowed;
  }

  static Map<String, Relation> relations(ApiResource resource, JsonNode body, Audience audience) {
    Map<String, Relation> named = new LinkedHashMap<>(0);
    body.fieldNames()
        .forEachRemaining(
            name -> {
              Relation relation = resource.relations().all().get(name);
              if (relation != null
                  && relation.kind() != Relation.Kind.PARENT
                  && relation.isOpenTo(audience)) {
                named.put(name, relation);
              }
            });
    return named;
  }

  static JsonNode without(JsonNode body, Collection<String> names) {
    return names.isEmpty() || !body.isObject()
        ? body
        : Json.object().<ObjectNode>setAll((ObjectNode) body).without(names);
  }
}
