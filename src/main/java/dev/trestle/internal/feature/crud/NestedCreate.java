package dev.trestle.internal.feature.crud;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.values.InputReader;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.validation.Validation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A new row with the children that its body carries. All are checked before any is written. */
record NestedCreate(Creation creation, Creation.NewRow row, Map<String, Children> children) {
  record Children(Relation relation, List<NestedCreate> families) {}

  /** Reads the bodies of one request, and counts their rows. */
  static final class Reader {
    private final ReplacedRoutes replaced;
    private final int limit;
    private int rows;

    Reader(ReplacedRoutes replaced, int limit) {
      this.replaced = replaced;
      this.limit = limit;
    }

    NestedCreate read(Creation creation, JsonNode body, Validation at) {
      // A checked row is kept until all are checked.
      Allowance.current().take(768 + 160L * body.size());
      if (++rows > limit) {
        throw Problems.tooLarge(
            "The body has more rows than the limit of "
                + limit
                + " (MAX_BULK_ROWS). Import it as CSV.");
      }
      Map<String, Children> children = new LinkedHashMap<>();
      body.forEachEntry(
          (name, value) -> {
            Relation relation = creation.resource().relations().all().get(name);
            boolean owned =
                relation != null
                    && (relation.kind() == Relation.Kind.CHILDREN
                        || relation.kind() == Relation.Kind.CHILD);
            if (relation != null
                && owned
                && relation.isOpenTo(creation.rows().caller().audience())) {
              children.put(name, children(creation.rows(), relation, value, at.at(name)));
            }
          });
      JsonNode own =
          children.isEmpty()
              ? body
              : Json.object().<ObjectNode>setAll((ObjectNode) body).without(children.keySet());
      return new NestedCreate(creation, creation.read(own, Mode.CREATE, at), children);
    }

    private Children children(Rows door, Relation relation, JsonNode value, Validation at) {
      if (!relation.target().publishes(Published.CREATE)) {
        at.reject("not_allowed", "cannot be created here");
      } else if (replaced.create(relation.target())) {
        at.reject(
            "not_allowed", "cannot be created here. Use POST " + relation.target().path() + ".");
      } else if (replaced.related("POST", relation.first().from(), relation)) {
        at.reject(
            "not_allowed",
            "cannot be created here, since they have no generated route to create them");
      } else if (relation.isToMany() && !value.isArray()) {
        at.reject("invalid_type", "must be an array");
      } else if (!value.isNull()) {
        Map<ApiField, String> later =
            relation.first().toFields().stream()
                .collect(Collectors.toMap(field -> field, field -> RowInput.LATER));
        Creation child =
            Creation.of(
                door,
                door.write(relation.target(), Operation.CREATE),
                later,
                null,
                replaced::update);
        return new Children(
            relation,
            relation.isToMany()
                ? IntStream.range(0, value.size())
                    .mapToObj(i -> read(child, value.get(i), at.at(i)))
                    .toList()
                : List.of(read(child, value, at)));
      }
      return new Children(relation, List.of());
    }
  }

  /** Writes the rows, and their JSON with the children under the names by which they came. */
  Outcome write(JsonOutput out) {
    Outcome outcome = creation.write(row);
    if (!outcome.created() && hasChildren()) {
      throw Problem.conflict(
          "The row of "
              + row.input().place()
              + " exists already, and only a new row can carry children. Send them to their own route.");
    }
    if (children.isEmpty()) {
      outcome.row().json(out);
      return outcome;
    }
    JsonOutput members = writeChildren(outcome.row());
    // A child's trigger or hook often keeps a total in its parent.
    StoredRow parent = hasChildren() ? creation.creates().refreshed(outcome.row()) : outcome.row();
    members.write(parent.json(out).reopen());
    members.discard();
    out.close('}');
    return new Outcome(outcome.kind(), parent);
  }

  private JsonOutput writeChildren(StoredRow parent) {
    JsonOutput out = new JsonOutput(512);
    children.forEach(
        (name, group) -> {
          out.string(name)
              .raw(group.relation.isToMany() ? ":[" : group.families.isEmpty() ? ":null," : ":");
          for (NestedCreate child : group.families) {
            CreateRoutes.keyFor(group.relation.first(), parent).forEach(child::attach);
            Allowance.during(() -> child.write(out));
            out.raw(',');
          }
          if (group.relation.isToMany()) {
            out.close(']').raw(',');
          }
        });
    return out;
  }

  private boolean hasChildren() {
    return children.values().stream().anyMatch(group -> !group.families.isEmpty());
  }

  private void attach(ApiField field, String value) {
    InputReader.requireOwnerIsCaller(creation.resource(), field, value, creation.rows().caller());
    row.input().values().put(field, value);
  }
}
