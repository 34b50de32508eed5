package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.log.ProgressBar;
import dev.trestle.internal.feature.Losses;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.internal.store.transfer.Transfer;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** One source, on its way over: first its script, and then its rows. */
final class Conversion {
  private static final String ADVICE =
      "Mend them in the source. Or say what to do: --misfits null or skip for values, --strip-nul for NUL characters, and --orphans null or skip for rows whose parent is missing."
          + " Null needs a column that takes it.";

  private final Source source;
  private final Source.Schema schema;
  private final SourceRows rows;
  private final Misfits.Remedy forOrphans;
  private final List<Keys.Link> links = new ArrayList<>();

  Conversion(Source source, SourceRows rows, Misfits.Remedy forOrphans) {
    this.source = source;
    this.rows = rows;
    this.forOrphans = forOrphans;
    schema = source.schema();
    if (schema.tables().isEmpty()) {
      throw new StartupException("The source has no tables, or none that this user may see.");
    }
  }

  String script() {
    try (ScratchPostgres server = new ScratchPostgres();
        PlainSql scratch = new PlainSql(server.connection().connect())) {
      scratch.execute(Transfer.SESSION.replace("set local", "set"));
      SchemaScript script = new SchemaScript(source, schema, scratch);
      script.settleTypes();
      List<Keys.Link> declared = new Keys(schema).resolve();
      if (rows.remedy() == Misfits.Remedy.NULL) {
        schema.tables().forEach(rows::allowNullWhereNeeded);
      }
      String text = script.text(declared);
      links.addAll(script.links);
      return text;
    }
  }

  List<String> losses() {
    return schema.losses().stream().map(Object::toString).distinct().toList();
  }

  /** Somebody has written it into the migration. A view is then compared like any other. */
  private static boolean isMendedByHand(Source.Loss loss, PlainSql target) {
    return loss.what().matches("the (trigger|view) .*")
        && target.exists(
            "select from (select 'the trigger ' || tgname from pg_trigger union all select 'the view ' || viewname from pg_views) made (what) where lower(what) = lower(?)",
            loss.what());
  }

  /** Returns the lines of its report. */
  List<String> load(PlainSql target, Losses losses) {
    for (SourceTable table : schema.tables()) {
      if (target.exists("select from " + table.target().sql())) {
        throw new StartupException("The table " + table.name() + " has rows already.");
      }
    }
    Misfits misfits = new Misfits();
    Map<TableName, Long> counts;
    try (ProgressBar bar = new ProgressBar(this::count)) {
      counts =
          new Transfer(target, bar)
              .run(
                  schema.tables().stream().map(table -> rows.copyOf(table, misfits)).toList(),
                  () -> {
                    misfits.requireNone(ADVICE);
                    schema.tables().forEach(table -> goOnCounting(table, target));
                    new Orphans(target, forOrphans, misfits).handle(links);
                    misfits.requireNone(ADVICE);
                  });
    }
    schema.losses().removeIf(loss -> isMendedByHand(loss, target));
    new ViewProof(source, target).run(schema);
    losses.require(losses());
    List<String> report = new ArrayList<>();
    counts.forEach(
        (table, copied) -> {
          long kept =
              forOrphans == Misfits.Remedy.SKIP
                  ? target.row("select count(*) from " + table.sql()).number(0)
                  : copied;
          report.add("Equal   %-40s %12s rows".formatted(table.name(), kept));
        });
    misfits.report().ifPresent(report::add);
    for (OwnSql own : OwnSql.allIn(target)) {
      target.execute(own.apply("delete from trestle.seeds where file = ''"));
    }
    return report;
  }

  private long count() {
    return schema.tables().stream()
        .mapToLong(
            table ->
                source.sql().row("select count(*) from (" + source.select(table) + ") t").number(0))
        .sum();
  }

  /** The key of a row that was deleted is not given out again. */
  private static void goOnCounting(SourceTable table, PlainSql target) {
    for (SourceColumn column : table.columns()) {
      if (column.counts) {
        target.rows(
            "select setval(seqrelid, least(m, seqmax)) from pg_sequence, (select greatest(max("
                + column.quoted()
                + "), ?::bigint - 1) as m from "
                + table.target().sql()
                + ") keys where seqrelid = pg_get_serial_sequence(?, ?)::regclass and m > 0",
            Long.toString(table.nextKey()),
            table.target().sql(),
            SourceColumn.newName(column.name));
      }
    }
  }
}
