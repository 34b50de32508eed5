package dev.trestle.internal.feature.files;

import static dev.trestle.internal.store.tables.Tables.FILES;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.FileSpec;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.OwnTriggers;
import dev.trestle.service.Storage;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.commons.codec.digest.DigestUtils;

/**
 * Removes the files that have left a column with {@code onDelete: remove}. A trigger notes them, so
 * a cascade and psql count too.
 */
record FileRemoval(FileColumns columns, Supplier<Storage> storage) {
  /** What a request removes by itself. The rest is left to the background. */
  static final int AFTER_A_REQUEST = 20;

  private static final String SOURCE =
      TextFiles.bundled("/dev/trestle/internal/feature/files/trigger.sql");

  /** A file that somebody is attaching is passed over, and looked at again later. */
  private static final String TAKE =
      """
      delete from trestle.released_files where id = (
        select id from trestle.released_files r
        where not exists (select from trestle.files where id = r.file)
          or exists (select from trestle.files where id = r.file for update skip locked)
        order by id limit 1 for update skip locked)
      returning file""";

  /** The columns that remove their files, by resource. */
  Map<ApiResource, List<FileSpec>> declared() {
    Map<ApiResource, List<FileSpec>> all = new LinkedHashMap<>();
    for (ApiResource resource : columns.store().model().resources().values()) {
      List<FileSpec> removing =
          resource.files().declared().stream()
              .flatMap(resource.files()::specsOf)
              .filter(FileSpec::removes)
              .toList();
      if (!removing.isEmpty()) {
        all.put(resource, removing);
      }
    }
    return all;
  }

  void requirePossible(ApiResource resource, DeclaredName column) {
    if (resource.table().view() || resource.table().hasChildTables()) {
      throw column.fault(
          "onDelete: remove needs a trigger that sees every row, which a view or a table with child tables cannot have. Declare it on the table that holds the rows.");
    }
    if (columns.mayBeHidden()) {
      throw column.fault(
          "onDelete: remove could remove a file that is in use, because policies may hide rows with a file column from Trestle's own database role.");
    }
    OwnTriggers.requireRight(columns.database(), resource.table().name(), column);
  }

  void installTriggers() {
    Database database = columns.database();
    List<OwnTriggers.Event> events =
        List.of(
            new OwnTriggers.Event("row", "after update or delete", "for each row", ""),
            new OwnTriggers.Event("truncate", "before truncate", "for each statement", ""));
    new OwnTriggers(database, "files_")
        .install(
            () ->
                declared().entrySet().stream()
                    .map(
                        one -> {
                          TableName table = one.getKey().table().name();
                          String names =
                              Literals.arrayOf(
                                  one.getValue().stream()
                                      .map(spec -> spec.column().name())
                                      .toList(),
                                  ',');
                          return new OwnTriggers.Wanted(
                              DigestUtils.sha256Hex(table.sql()).substring(0, 16),
                              database
                                  .ownSql()
                                  .apply(SOURCE)
                                  .formatted(
                                      Names.literal(names),
                                      Names.literal(FileColumns.ID.pattern())),
                              table,
                              events);
                        })
                    .toList());
  }

  /** Each file has a transaction of its own, which a failure of the store rolls back. */
  void run(int most) {
    int taken = 0;
    AtomicReference<UUID> current = new AtomicReference<>();
    try {
      while (taken < most && columns.database().atomically(() -> removeNext(current::set))) {
        taken++;
      }
    } catch (RuntimeException e) {
      // A file that cannot be removed must not hold up the others.
      Optional.ofNullable(current.get())
          .ifPresent(
              id ->
                  columns
                      .database()
                      .update(
                          "update trestle.released_files set id = default where file = ?",
                          List.of(id.toString())));
      throw e;
    }
  }

  private boolean removeNext(Consumer<UUID> taken) {
    Database database = columns.database();
    Optional<UUID> id =
        database.query(
            TAKE,
            List.of(),
            row -> row.next() ? Optional.of(row.getObject(1, UUID.class)) : Optional.empty());
    id.ifPresent(taken);
    if (id.isPresent()
        && database
                .sql()
                .deleteFrom(FILES)
                .where(FILES.ID.eq(id.get()), columns.unused(FILES.ID))
                .execute()
            > 0) {
      database.writes().to(TableName.of(FILES).sql(), Operation.DELETE);
      storage.get().delete(FileRoutes.key(id.get()));
    }
    return id.isPresent();
  }
}
