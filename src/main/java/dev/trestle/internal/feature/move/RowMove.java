package dev.trestle.internal.feature.move;

import dev.trestle.internal.base.log.ProgressBar;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.UnfinishedMove;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.transfer.TableCopy;
import dev.trestle.internal.store.transfer.Transfer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Copies one snapshot of the source's rows and sequences, in one transaction that also takes the
 * mark of an unfinished move away.
 */
record RowMove(PlainSql source, PlainSql target) {
  private static final String RELATIONS =
      """
      select format('%I.%I', nspname, relname), relispopulated from pg_class c join pg_namespace n on n.oid = relnamespace
      where relkind::text = ? and relpersistence <> 't'
        and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')
      order by c.oid""";

  static Map<TableName, List<String>> columns(PlainSql database) {
    Map<TableName, List<String>> tables = new LinkedHashMap<>();
    for (PlainSql.Row row :
        database.rows(TextFiles.bundled("/dev/trestle/internal/feature/move/columns.sql"))) {
      List<String> columns =
          tables.computeIfAbsent(
              new TableName(row.text(0), row.text(1)), table -> new ArrayList<>());
      Optional.ofNullable(row.orNull(2)).ifPresent(columns::add);
    }
    return tables;
  }

  Map<TableName, Long> run() {
    source.execute("begin isolation level repeatable read read only; " + Transfer.SESSION);
    target.execute("begin");
    Map<TableName, List<String>> there = columns(target);
    List<TableCopy> copies = new ArrayList<>();
    for (Map.Entry<TableName, List<String>> table : columns(source).entrySet()) {
      List<String> made = there.get(table.getKey());
      if (made != null) {
        List<String> shared = table.getValue().stream().filter(made::contains).toList();
        copies.add(TableCopy.from(source, table.getKey(), shared));
      }
    }
    Map<TableName, Long> rows;
    try (ProgressBar bar =
        new ProgressBar(
            () -> source.row("select sum(n_live_tup) from pg_stat_user_tables").number(0))) {
      rows = new Transfer(target, bar).run(copies, this::refreshViews);
    }
    moveSequences();
    target.execute("delete from trestle.seeds where file = ''");
    new UnfinishedMove(target).unmark();
    target.execute("commit");
    return rows;
  }

  private void moveSequences() {
    List<String> there = target.texts(RELATIONS, "S");
    for (String sequence : source.texts(RELATIONS, "S")) {
      if (there.contains(sequence)) {
        PlainSql.Row state = source.row("select last_value, is_called from " + sequence);
        target.row(
            "select setval(?::regclass, ?::bigint, ?::boolean)",
            sequence,
            state.text(0),
            state.text(1));
      }
    }
  }

  /** In the order of their making, since one may read another. */
  private void refreshViews() {
    List<String> filled =
        source.rows(RELATIONS, "m").stream()
            .filter(view -> view.flag(1))
            .map(view -> view.text(0))
            .toList();
    for (String view : target.texts(RELATIONS, "m")) {
      target.execute(
          "refresh materialized view " + view + (filled.contains(view) ? "" : " with no data"));
    }
  }
}
