package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** A way from one resource's rows to another's: one link, or two through a junction. */
public record Relation(Kind kind, List<Link> links) {
  /** {@code CHILD} is the reverse of a unique foreign key. */
  public enum Kind {
    PARENT,
    CHILD,
    CHILDREN,
    MANY_TO_MANY
  }

  /**
   * Rows match where these fields are equal, pair by pair. It leads {@code toParent} if it follows
   * its foreign key.
   */
  public record Link(
      ApiResource from,
      List<ApiField> fromFields,
      ApiResource to,
      List<ApiField> toFields,
      boolean toParent) {
    List<String> fromColumns() {
      return fromFields.stream().map(field -> field.column().name()).toList();
    }

    Link reversed() {
      return new Link(to, toFields, from, fromFields, !toParent);
    }
  }

  public Link first() {
    return links.get(0);
  }

  public Link last() {
    return links.get(links.size() - 1);
  }

  public ApiResource target() {
    return last().to;
  }

  public boolean isToMany() {
    return kind == Kind.CHILDREN || kind == Kind.MANY_TO_MANY;
  }

  /** Whether it follows a foreign key, so that the database sees to it that the parent exists. */
  public boolean isEnforced() {
    List<String> columns = first().fromColumns();
    return kind == Kind.PARENT
        && first().from.table().constraints(Constraint.Foreign.class).stream()
            .anyMatch(key -> key.columns().equals(columns));
  }

  /** Whether its rows, or its links, are deleted with the row that they belong to. */
  public boolean cascades() {
    Link key = first().reversed();
    TableInfo table = key.from.table();
    return key.toParent
        && Stream.concat(
                table.constraints(Constraint.Foreign.class).stream(),
                table.constraints(Constraint.OfPartitions.class).stream()
                    .map(Constraint.OfPartitions::key))
            .anyMatch(
                one ->
                    one.cascades()
                        && one.columns().equals(key.fromColumns())
                        && one.target().equals(key.to.table().name()));
  }

  /** Whether every row has one. */
  public boolean isMandatory() {
    return kind == Kind.PARENT
        && first().fromFields.stream().allMatch(field -> field.column().notNull());
  }

  /** The name by which a rule in Java follows a foreign key, which no other relation can claim. */
  public String signature() {
    Link key = first().toParent ? first() : first().reversed();
    return links.size() > 1
        ? ""
        : (first().toParent ? "parent of " : "children in ")
            + key.from.table().name().schema()
            + " "
            + key.from.table().name().name()
            + key.fromColumns();
  }

  /** The way back, for use in filters, where only its links matter. */
  public Relation reversed() {
    List<Link> back = new ArrayList<>();
    links.forEach(link -> back.add(0, link.reversed()));
    return new Relation(Kind.MANY_TO_MANY, back);
  }

  /**
   * Following a relation tells the values of its columns, so it is no more visible than they are.
   */
  public boolean isOpenTo(Audience audience) {
    Predicate<ApiField> open = field -> field.isOpenTo(audience);
    return links.stream()
        .allMatch(
            link ->
                link.fromFields.stream().allMatch(open) && link.toFields.stream().allMatch(open));
  }

  /**
   * Whether a route may lead along it, which must not show rows that have no route of their own.
   */
  public boolean isPublished() {
    return target().publishes(Published.LIST) || (!isToMany() && target().publishes(Published.GET));
  }

  public boolean isReadableBy(Audience audience) {
    return links.stream().allMatch(link -> link.to.access().allows(Operation.READ, audience));
  }
}
