package dev.trestle.internal.feature.seeds;

import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.SeedScript;
import dev.trestle.internal.store.pool.Database;
import java.util.Set;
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
  public long load(long done) {
    return database.use(
        connection -> {
          script.run(connection, done);
          return script.size();
        });
  }

  @Override
  public long loadAgain() {
    if (!script.isRepeatable()) {
      throw file.cannotRepeat(
          "Give each insert an on conflict clause, or only add statements at the end.");
    }
    return load(0);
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
}
