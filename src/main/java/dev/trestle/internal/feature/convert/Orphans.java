package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.PlainSql;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Finds the copied rows whose parent is missing, while no foreign key guards them yet. */
record Orphans(PlainSql target, Misfits.Remedy remedy, Misfits misfits) {

  /** A row that is left out may leave orphans of its own. */
  void handle(List<Keys.Link> links) {
    boolean again = true;
    while (again) {
      again = links.stream().filter(this::handle).count() > 0 && remedy == Misfits.Remedy.SKIP;
    }
  }

  private boolean handle(Keys.Link link) {
    SourceTable table = link.child();
    String from = table.target().sql() + " c";
    String condition = lacksParent(link);
    List<SourceColumn> nullable =
        link.columns().stream().filter(column -> !column.notNull).toList();
    Misfits.Remedy applied =
        remedy == Misfits.Remedy.NULL && nullable.isEmpty() ? Misfits.Remedy.STOP : remedy;
    List<PlainSql.Row> found =
        target.rows(
            "select count(*) over (), concat_ws(', ', "
                + joined(link.columns(), column -> "c." + column.quoted(), ", ")
                + "), "
                + table.key().stream()
                    .map(name -> "c." + Names.quote(SourceColumn.newName(name)))
                    .collect(Collectors.joining(", "))
                + " from "
                + from
                + condition
                + " order by 3 limit "
                + Misfits.NAMED);
    if (found.isEmpty()) {
      return false;
    }
    String columns = joined(link.columns(), column -> column.name, ", ");
    boolean text =
        link.columns().stream().anyMatch(column -> column.type.kind() == ColumnType.Kind.TEXT);
    String fault =
        " is no row of "
            + link.parent().name()
            + (text ? ", or differs from its key in an accent or a trailing space" : "");
    for (PlainSql.Row row : found) {
      String place = Misfits.place(table, row.cells().subList(2, row.cells().size()), columns);
      misfits.add(applied, () -> place + ": " + Names.shown(row.text(1)) + fault);
    }
    misfits.addUnnamed(applied, found.get(0).number(0) - found.size());
    if (applied == Misfits.Remedy.SKIP) {
      target.execute("delete from " + from + condition);
    } else if (applied == Misfits.Remedy.NULL) {
      target.execute(
          "update "
              + from
              + " set "
              + joined(nullable, column -> column.quoted() + " = null", ", ")
              + condition);
    }
    return true;
  }

  private static String lacksParent(Keys.Link link) {
    String matches =
        joined(
            link.columns(),
            column ->
                "p."
                    + link.parentColumns().get(link.columns().indexOf(column)).quoted()
                    + " = c."
                    + column.quoted(),
            " and ");
    return " where "
        + joined(link.columns(), column -> "c." + column.quoted() + " is not null", " and ")
        + " and not exists (select from "
        + link.parent().target().sql()
        + " p where "
        + matches
        + ")";
  }

  private static String joined(
      List<SourceColumn> columns, Function<SourceColumn, String> text, String separator) {
    return columns.stream().map(text).collect(Collectors.joining(separator));
  }
}
