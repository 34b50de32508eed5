package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Some SQL, with the functions and views that it reaches at any depth. PostgreSQL does not record
 * what the body of a function reads, so every answer comes from the text, and errs towards yes.
 *
 * @param asOwner whether any of it runs with another role's rights, or has stored what it read
 */
public record Code(List<CodeText> parts, boolean asOwner) {
  static final Code NONE = new Code(List.of(), false);

  public boolean names(TableName table) {
    return parts.stream().anyMatch(part -> isAmong(table, part.tables()));
  }

  public boolean mayRead(TableName table) {
    return isDynamic() || names(table);
  }

  /** Of a table that it may read. */
  boolean mayRead(TableName table, String column) {
    return isDynamic()
        || parts.stream()
            .anyMatch(
                part ->
                    Names.mentions(part.bare(), column)
                        || (isAmong(table, part.tables()) && part.takesWholeRow(table)));
  }

  String text() {
    return parts.stream().map(CodeText::text).collect(Collectors.joining("\n"));
  }

  Code and(Code other) {
    return new Code(
        Stream.concat(parts.stream(), other.parts.stream()).distinct().toList(),
        asOwner || other.asOwner);
  }

  static boolean isAmong(TableName name, Set<TableName> written) {
    return written.contains(name) || written.contains(new TableName("", name.name()));
  }

  private boolean isDynamic() {
    return parts.stream().anyMatch(CodeText::dynamic);
  }
}
