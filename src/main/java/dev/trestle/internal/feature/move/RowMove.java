package dev.trestle.internal.feature.move;

import dev.trestle.internal.base.log.ProgressBar;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.UnfinishedMove;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.transfer.TableCopy;
import dev.trestle.internal.store.transfer.Transfer;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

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

  /**
   * With {@code exclusive}, nobody can write to the source meanwhile. {@code lastCheck} may still
   * stop it.
   */
  Map<TableName, Long> run(boolean exclusive, Runnable lastCheck) {
    String tables =
        columns(source).keySet().stream().map(TableName::sql).collect(Collectors.joining(", "));
    source.execute(
        "begin isolation level repeatable read; "
            + Transfer.SESSION
            + (exclusive ? "; lock table " + tables + " in share mode" : ""));
    source.rows(Transfer.WITHOUT_TIME_LIMITS, "true");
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
    lastCheck.run();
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

  /**
   * One may read another, also through a function. So all are emptied, and each is tried until what
   * it reads is filled.
   */
  private void refreshViews() {
    List<String> views = target.texts(RELATIONS, "m");
    List<String> filled =
        source.rows(RELATIONS, "m").stream()
            .filter(view -> view.flag(1))
            .map(view -> view.text(0))
            .toList();
    views.forEach(this::empty);
    List<String> left = new ArrayList<>(views);
    boolean progress = true;
    while (progress) {
      progress = left.removeIf(this::tryRefresh);
    }
    left.stream()
        .filter(filled::contains)
        .forEach(view -> target.execute("refresh materialized view " + view));
    views.stream().filter(view -> !filled.contains(view)).forEach(this::empty);
  }

  private void empty(String view) {
    target.execute("refresh materialized view " + view + " with no data");
  }

  private boolean tryRefresh(String view) {
    try {
      target.execute(
          "savepoint trestle_view; refresh materialized view " + view + "; release trestle_view");
      return true;
    } catch (StartupException e) {
      target.execute("rollback to trestle_view; release trestle_view");
      return false;
    }
  }
}
