package dev.trestle.internal.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.crud.RowInput.Mode;
import dev.trestle.internal.model.ApiField;
import dev.trestle.internal.model.ApiResource;
import dev.trestle.internal.model.Operation;
import dev.trestle.internal.model.Relation;
import dev.trestle.internal.plan.Plan;
import dev.trestle.internal.query.RowKey;
import dev.trestle.internal.query.Selection;
import dev.trestle.internal.web.Exchange;
import dev.trestle.validation.Validation;
import dev.trestle.validation.Violation;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The routes that write one resource. */
record WriteRoutes(Engine engine, ApiResource resource) {
  Reply create(Exchange exchange) {
    return create(exchange, Map.of());
  }

  Reply createChild(Exchange exchange, String name) {
    Relation.Link link = ReadRoutes.relation(engine, resource, name, exchange.audience()).first();
    link.to().authorize(Operation.CREATE, exchange.audience());
    StoredRow parent =
        new Reads(engine)
            .get(
                Selection.whole(resource, exchange.audience()),
                RowKey.parse(resource, exchange.segment(0)),
                exchange.caller());
    return new WriteRoutes(engine, link.to()).create(exchange, keyFor(link, parent));
  }

  Reply replace(Exchange exchange) {
    Selection selection = prepare(exchange, Operation.UPDATE);
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    Map<ApiField, String> fromPath = new HashMap<>();
    for (int i = 0; i < key.parts().size(); i++) {
      fromPath.put(resource.key().get(i), key.parts().get(i));
    }
    Writes writes = new Writes(engine, exchange);
    RowInput input = input(exchange, Mode.REPLACE, fromPath);
    StoredRow row = writes.update(key, input, null);
    if (row == null && resource.hasChosenKey()) {
      try {
        return created(
            writes.create(resource, input(exchange, Mode.CREATE, fromPath)), selection, exchange);
      } catch (Problem refusal) {
        if (!isKeyTaken(refusal)) {
          throw refusal;
        }
        // Another request has just made the row, or it is one that the caller may not see.
        row = writes.update(key, input, null);
      }
    }
    return updated(row, selection, exchange);
  }

  Reply patch(Exchange exchange) {
    Selection selection = prepare(exchange, Operation.UPDATE);
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    return updated(
        new Writes(engine, exchange).update(key, input(exchange, Mode.PATCH, Map.of()), null),
        selection,
        exchange);
  }

  Reply delete(Exchange exchange) {
    resource.authorize(Operation.DELETE, exchange.audience());
    exchange.query().allowOnly(List.of());
    if (!new Writes(engine, exchange).delete(RowKey.parse(resource, exchange.segment(0)), null)) {
      throw Reads.notFound(resource);
    }
    return Reply.empty(204);
  }

  /** The values that make a row the child of this one. */
  static Map<ApiField, String> keyFor(Relation.Link link, StoredRow parent) {
    Map<ApiField, String> values = new HashMap<>();
    for (int i = 0; i < link.toFields().size(); i++) {
      String value = parent.text(link.fromFields().get(i));
      if (value == null) {
        throw Problem.conflict(
            "This row cannot have children while its " + link.fromFields().get(i) + " is null.");
      }
      values.put(link.toFields().get(i), value);
    }
    return values;
  }

  private Reply create(Exchange exchange, Map<ApiField, String> given) {
    Selection selection = prepare(exchange, Operation.CREATE);
    return created(
        new Writes(engine, exchange).create(resource, input(exchange, Mode.CREATE, given)),
        selection,
        exchange);
  }

  private boolean isKeyTaken(Problem refusal) {
    return refusal.status() == 409
        && refusal.members().get("details") instanceof List<?> faults
        && faults.stream()
            .map(fault -> fault instanceof Violation violation ? violation.field() : "")
            .toList()
            .equals(resource.key().stream().map(part -> "body." + part.name()).toList());
  }

  private Selection prepare(Exchange exchange, Operation operation) {
    resource.authorize(operation, exchange.audience());
    if (resource.key().isEmpty()) {
      exchange.query().allowOnly(List.of());
    }
    return ReadRoutes.selection(engine, resource, exchange.query(), exchange.audience());
  }

  private RowInput input(Exchange exchange, Mode mode, Map<ApiField, String> given) {
    Validation at = Validation.start(exchange).at("body");
    RowInput input = RowInput.read(resource, exchange.body(), mode, given, exchange.caller(), at);
    at.finish();
    return input;
  }

  private Reply created(StoredRow row, Selection selection, Exchange exchange) {
    Reply reply = updated(row, selection, exchange).status(201);
    return row.key().map(key -> reply.header("Location", key.location())).orElse(reply);
  }

  /**
   * RETURNING cannot join, so a write that asks for {@code fields} or {@code include} reads again.
   */
  private Reply updated(@Nullable StoredRow row, Selection selection, Exchange exchange) {
    if (row == null) {
      throw Reads.notFound(resource);
    }
    boolean again = !exchange.query().parameters().isEmpty() && row.is(Plan.Mark.READABLE);
    return Reply.json(
        200,
        row.key()
            .filter(key -> again)
            .map(key -> new Reads(engine).get(selection, key, exchange.caller()))
            .orElse(row)
            .json());
  }
}
