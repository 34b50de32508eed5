package dev.trestle.internal.app.declare;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.service.Children;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Table;

/** Writes typed children into their parent's body, as a request would send them. */
record TypedChildren(TypedRows<?> parent) {
  ObjectNode addTo(ObjectNode body, Children<?>... all) {
    Stream.of(all).forEach(children -> add(body, children));
    return body;
  }

  private <C extends Record> void add(ObjectNode body, Children<C> children) {
    Table<C> table = Objects.requireNonNull(children.foreignKey().getTable());
    ApiResource child = TypedRows.served(parent.rows().store().model(), table);
    Map.Entry<String, Relation> named = relation(child, children.foreignKey());
    TypedRows<C> typed = new TypedRows<>(table, child, parent.rows(), parent.sql());
    ArrayNode items = Json.array();
    children
        .rows()
        .forEach(row -> items.add(item(typed, row, children.operator(), named.getValue())));
    ObjectNode operators = body.withObjectProperty(named.getKey());
    if (operators.has(children.operator()) || (!named.getValue().isToMany() && items.size() > 1)) {
      throw new IllegalArgumentException(
          "Give the rows of "
              + child
              + " for "
              + children.operator()
              + " in one list, and at most one where a parent has one");
    }
    operators.set(
        children.operator(),
        named.getValue().isToMany()
            ? items
            : items.isEmpty() ? NullNode.getInstance() : items.get(0));
  }

  private static <C extends Record> ObjectNode item(
      TypedRows<C> typed, C row, String operator, Relation relation) {
    List<ApiField> foreignKey = relation.first().toFields();
    List<ApiField> key =
        typed.resource().key().stream().filter(part -> !foreignKey.contains(part)).toList();
    ObjectNode keyed =
        typed.json(row, (field, column) -> key.contains(field) && row.get(column) != null);
    if (operator.equals("$remove")) {
      return keyed;
    }
    ObjectNode own =
        operator.equals("$add") || keyed.size() < key.size()
            ? typed.newRow(row)
            : typed.json(row, (field, column) -> row.changed(column)).setAll(keyed);
    // The parent fills what is not set. Any other value must be the parent's.
    return own.without(
        foreignKey.stream().map(ApiField::name).filter(name -> own.path(name).isNull()).toList());
  }

  private Map.Entry<String, Relation> relation(ApiResource child, Field<?> column) {
    List<Map.Entry<String, Relation>> found =
        parent.resource().relations().preferred().entrySet().stream()
            .filter(
                named ->
                    named.getValue().links().size() == 1
                        && named.getValue().kind() != Relation.Kind.PARENT
                        && named.getValue().target().equals(child)
                        && named
                            .getValue()
                            .first()
                            .toFields()
                            .contains(child.column(column.getName())))
            .toList();
    if (found.size() != 1) {
      throw new IllegalArgumentException(
          column + " must be a column of exactly one foreign key to " + parent.resource());
    }
    return found.get(0);
  }
}
