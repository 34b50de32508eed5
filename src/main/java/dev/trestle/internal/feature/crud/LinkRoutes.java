package dev.trestle.internal.feature.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Router;
import dev.trestle.validation.ValidationException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;

/** Links and unlinks a pair of rows, by writing the junction between them. */
record LinkRoutes(ApiResource resource, Relation relation) {
  Reply link(Rows rows, Exchange exchange) {
    ApiResource junction = relation.first().to();
    ResourceWriter creates = rows.write(junction, Operation.CREATE);
    Creation creation = Creation.of(rows, creates, pair(rows, exchange), null, unused -> false);
    try {
      rows.database()
          .undoable(
              () ->
                  creates.create(
                      creates.input(Json.object(), RowInput.Mode.CREATE, creation.given())));
    } catch (Refusal refusal) {
      if (!WriteRoutes.isKeyTaken(junction, refusal)) {
        throw refusal;
      }
    } catch (ValidationException faults) {
      Predicate<String> all =
          code -> faults.violations().stream().allMatch(fault -> fault.code().equals(code));
      if (all.test("required")) {
        throw Problems.malformed(
            "A row of "
                + junction
                + " needs more than its two ends, so create it with POST "
                + junction.path()
                + ".");
      }
      throw all.test("not_found")
          ? Problem.notFound("One of the two rows does not exist.")
          : faults;
    }
    return Reply.empty(204);
  }

  Reply unlink(Rows rows, Exchange exchange) {
    ResourceWriter deletes = rows.write(relation.first().to(), Operation.DELETE);
    Map<ApiField, String> pair = pair(rows, exchange);
    Operands operands = new Operands();
    Filter link = Filter.equalTo(List.copyOf(pair.keySet()), List.copyOf(pair.values()), operands);
    if (!deletes.delete(new Match(relation.first().to(), link, operands), null)) {
      // A caller who cannot see the row cannot know that its link is gone.
      rows.read(resource).links(RowKey.parse(resource, exchange.segment(0)), resource.key());
    }
    return Reply.empty(204);
  }

  /** The junction's values. */
  private Map<ApiField, String> pair(Rows rows, Exchange exchange) {
    if (!relation.isOpenTo(exchange.audience())) {
      throw Router.nothingHere();
    }
    exchange.query().allowOnly(List.of());
    if (new Preconditions(exchange).forWrite() != null
        || (exchange.hasBody() && !exchange.body().equals(Json.object()))) {
      throw Problems.malformed(
          "A link takes no body and no condition. For those, write the row of "
              + relation.first().to()
              + " itself.");
    }
    Map<ApiField, String> values =
        end(rows, relation.first(), RowKey.parse(resource, exchange.segment(0)));
    end(rows, relation.reversed().first(), RowKey.parse(relation.target(), exchange.segment(1)))
        .forEach(
            (field, value) -> {
              // Both foreign keys may hold one column, such as a tenant.
              if (!Objects.requireNonNullElse(values.put(field, value), value).equals(value)) {
                throw Problem.conflict(
                    "The two rows differ in " + field + ", so they cannot be linked.");
              }
            });
    return values;
  }

  /** A row is read only if the junction refers to more of it than its key. */
  private static Map<ApiField, String> end(Rows rows, Relation.Link link, RowKey key) {
    List<ApiField> parts = key.resource().key();
    if (!parts.containsAll(link.fromFields())) {
      return CreateRoutes.keyFor(link, rows.read(key.resource()).links(key, link.fromFields()));
    }
    Map<ApiField, String> values = new LinkedHashMap<>();
    for (int i = 0; i < link.toFields().size(); i++) {
      values.put(link.toFields().get(i), key.parts().get(parts.indexOf(link.fromFields().get(i))));
    }
    return values;
  }
}
