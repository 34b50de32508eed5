package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * Gathers the SQL that makes each search vector: its expression, its triggers, and the functions
 * that they call.
 */
record VectorMakers(Sources sources) {

  void describe(TableDraft table) {
    table.columns.replaceAll(
        (number, column) ->
            column.type().is("tsvector")
                ? column.madeBy(sources.of(direct(table, column)).text())
                : column);
  }

  private static String direct(TableDraft table, Column column) {
    if (column.filling() == Column.Filling.GENERATED) {
      return String.valueOf(column.defaultValue());
    }
    return table.triggers.stream()
            .map(trigger -> of(trigger, column.name()))
            .collect(Collectors.joining("\n"))
        + Objects.requireNonNullElse(column.defaultValue(), "")
        + table.viewDefinition;
  }

  /**
   * PostgreSQL's own triggers take the vector, a configuration or the column that holds one, and
   * the texts.
   */
  private static String of(Trigger trigger, String vector) {
    List<String> arguments = List.of(trigger.arguments().split("\\\\000"));
    if (!trigger.source().isEmpty() || arguments.size() < 3 || !arguments.get(0).equals(vector)) {
      return Names.mentions(trigger.source(), vector) ? trigger.source() : "";
    }
    String language = arguments.get(1);
    return "to_tsvector("
        + (language.contains(".") ? "'" + language + "'" : language)
        + ", "
        + String.join(" || ", arguments.subList(2, arguments.size()))
        + ")";
  }
}
