package dev.trestle.internal.feature.seeds;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.migrate.SeedScript;
import dev.trestle.internal.store.pool.Database;
import java.sql.ResultSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Statements. The tables that they name tell its place among the seeds. */
record SqlSeed(SeedFile file, SeedScript script, Catalog catalog, Database database)
    implements Seed {
  @Override
  public Set<TableName> fills() {
    return written(true).map(TableInfo::name).collect(Collectors.toSet());
  }

  @Override
  public Set<TableName> needs(boolean surely) {
    return Stream.concat(
            written(true).flatMap(table -> Seed.parents(table, surely, column -> true)),
            written(false).map(TableInfo::name))
        .collect(Collectors.toSet());
  }

  @Override
  public void forEachPart(Consumer<String> parts) {
    script.statements().forEach(parts);
  }

  @Override
  public void load(long done) {
    database.use(
        connection -> {
          script.run(connection, done);
          return true;
        });
    written(true)
        .distinct()
        .flatMap(table -> table.columns().stream())
        .filter(column -> Codecs.of(column.type()).isInteger())
        .flatMap(column -> Stream.ofNullable(column.sequence()))
        .forEach(this::moveOn);
  }

  @Override
  public List<Runnable> waysToLoadAgain() {
    return List.of(() -> load(0));
  }

  private void moveOn(Column.Sequence sequence) {
    database.query(
        sequence.moveTo(
            "select max(" + Names.quote(sequence.column()) + ") from " + sequence.table().sql()),
        List.of(sequence.sql()),
        ResultSet::next);
  }

  private Stream<TableInfo> written(boolean inserts) {
    return script.writes().stream()
        .filter(write -> write.inserts() == inserts)
        .map(SeedScript.Write::table)
        .flatMap(
            named ->
                catalog.tables().values().stream()
                    .filter(
                        table ->
                            table.name().name().equals(named.name())
                                && (named.schema().isEmpty() || table.name().equals(named))));
  }

  /** One that names no table, and only calls functions, may fill any. */
  @Override
  public Set<TableName> mayFill() {
    return script.writes().isEmpty()
        ? catalog.tables().values().stream()
            .filter(table -> !table.view() && !table.materialized())
            .map(TableInfo::name)
            .collect(Collectors.toSet())
        : fills();
  }
}
