package dev.trestle.internal.rows.nested;

import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.values.InputReader;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A checked new row, with the children and links that its body carries. */
public final class NestedCreate {
  private final Creation creation;
  private final Creation.NewRow row;
  private final Map<String, Relation> relations;
  private final Map<String, NestedSave.Step> steps;
  private final Reached reached;

  NestedCreate(
      Creation creation,
      Creation.NewRow row,
      Map<String, Relation> relations,
      Map<String, NestedSave.Step> steps,
      Reached reached) {
    this.creation = creation;
    this.row = row;
    this.relations = relations;
    this.steps = steps;
    this.reached = reached;
  }

  /** Whether it is one row, which needs no transaction. */
  public boolean isAlone() {
    return steps.isEmpty();
  }

  /**
   * Writes the rows. {@code out} takes their JSON, with the children and links under the names by
   * which they came.
   */
  public Outcome write(@Nullable JsonOutput out) {
    Outcome outcome = Places.at(row.input().place(), () -> creation.write(row));
    if (isAlone()) {
      Optional.ofNullable(out).ifPresent(outcome.row()::json);
      return outcome;
    }
    if (!outcome.created()
        && steps.values().stream()
            .anyMatch(step -> step instanceof ChildEdits children && children.createsAny())) {
      throw Refusal.conflict(
          "The row of "
              + row.input().place()
              + " exists already, and only a new row can carry children. Change them with a PATCH.");
    }
    if (!outcome.created() && steps.values().stream().anyMatch(LinkEdits.class::isInstance)) {
      throw Refusal.conflict(
          "The row of "
              + row.input().place()
              + " exists already, and only a new row can carry links. Change them with a PATCH.");
    }
    if (out == null) {
      steps.values().forEach(step -> step.write(outcome.row(), null));
      return new Outcome(outcome.kind(), creation.creates().refreshed(outcome.row()));
    }
    JsonOutput members = writeRelations(outcome.row());
    // A child's trigger or hook often keeps a total in its parent.
    StoredRow parent =
        reached.only(relations.values()).readWithLinks(creation.rows(), outcome.row());
    members.write(parent.json(out).reopen());
    members.discard();
    out.close('}');
    return new Outcome(outcome.kind(), parent);
  }

  /** Writes it as an item of a list. */
  void writeInto(@Nullable JsonOutput list) {
    write(list);
    Optional.ofNullable(list).ifPresent(out -> out.raw(','));
  }

  void attach(ApiField field, String value) {
    InputReader.requireOwnerIsCaller(creation.resource(), field, value, creation.rows().caller());
    row.input().values().put(field, value);
  }

  private JsonOutput writeRelations(StoredRow parent) {
    JsonOutput out = new JsonOutput(512);
    steps.forEach(
        (name, step) -> {
          if (!(step instanceof ChildEdits children)) {
            step.write(parent, null);
          } else if (Objects.requireNonNull(relations.get(name)).isToMany()) {
            step.write(parent, out.string(name).raw(":["));
            out.close(']').raw(',');
          } else {
            step.write(parent, out.string(name).raw(children.createsAny() ? ":" : ":null,"));
          }
        });
    return out;
  }
}
