package dev.trestle.internal.feature.files;

import static dev.trestle.internal.store.tables.Tables.FILES;

import dev.trestle.http.Call;
import dev.trestle.http.Listing;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.http.Routes;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.tables.tables.records.FilesRecord;
import dev.trestle.service.Storage;
import java.io.InputStream;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jooq.Field;
import org.jooq.Select;
import org.jooq.impl.DSL;

/** {@code /files}. */
record FileRoutes(FileRules rules, FileColumns columns, Node node) {
  private static final Param<UUID> ID = Param.path("id", UUID.class);

  private static final Param<Boolean> UNUSED = Param.query("unused", Boolean.class).orElse(false);
  private static final Field<String> URL = DSL.field(DSL.name("url"), String.class);

  private record StoredFile(UUID id, String name, long size, String contentType, String url) {}

  private record StoredFiles(List<StoredFile> data) {}

  /** Whoever may pass for some file passes the route, and the handler then looks at the owner. */
  void declare(Routes routes) {
    routes
        .post("/files")
        .summary("Upload files")
        .access(rules.atLeast(Operation.CREATE))
        .returns(201, StoredFiles.class)
        .files(
            node.config().get(LimitSettings.FILES),
            node.config().get(LimitSettings.FILE_SIZE),
            rules.types.toArray(String[]::new))
        .handle(this::store);

    routes
        .get("/files/{id}")
        .summary("Download a file, or a range of it")
        .access(rules.atLeast(Operation.READ))
        .params(ID)
        .returns(200, InputStream.class)
        .returns(206, InputStream.class)
        .returns(304, Void.class)
        .handle(call -> new Download(find(call, Operation.READ), call).reply());
    routes
        .delete("/files/{id}")
        .summary("Delete a file")
        .access(rules.atLeast(Operation.DELETE))
        .params(ID)
        .returns(204, Void.class)
        .problem(409, "conflict", "A row refers to it, and the caller is no admin.")
        .handle(this::delete);

    routes
        .get("/files")
        .summary("List your files, or as an admin all")
        .access(rules.atLeast(Operation.READ))
        .params(UNUSED)
        .list(
            Listing.of(
                    FILES.ID,
                    FILES.NAME,
                    FILES.SIZE,
                    FILES.CONTENT_TYPE,
                    URL,
                    FILES.OWNER,
                    FILES.CREATED_AT)
                .key(FILES.ID)
                .filterable(
                    FILES.ID,
                    FILES.NAME,
                    FILES.SIZE,
                    FILES.CONTENT_TYPE,
                    FILES.OWNER,
                    FILES.CREATED_AT)
                .sortable(FILES.NAME, FILES.SIZE, FILES.CREATED_AT)
                .sort(FILES.CREATED_AT.desc()),
            this::list);
  }

  private Select<?> list(Call call) {
    node.ownSchema().require("Files");
    if (call.get(UNUSED) && columns.mayBeHidden()) {
      throw Problem.conflict(
          "Nobody can tell which files are unused, because policies may hide a row that refers to one from Trestle's own database role.");
    }
    Field<String> url = DSL.val(((Exchange) call).linkTo("") + "/files/").concat(FILES.ID).as(URL);
    return node.database()
        .sql()
        .select(
            FILES.ID,
            FILES.NAME,
            FILES.SIZE,
            FILES.CONTENT_TYPE,
            url,
            FILES.OWNER,
            FILES.CREATED_AT)
        .from(FILES)
        .where(
            call.caller().isAdmin()
                ? DSL.noCondition()
                : FILES.OWNER.eq(call.caller().id().orElse(null)))
        .and(call.get(UNUSED) ? columns.unused(FILES.ID) : DSL.noCondition());
  }

  private Reply delete(Call call) {
    FilesRecord file = find(call, Operation.DELETE);
    new Download(file, call).requireConditions();
    Database database = node.database();
    // The row goes first, since only that can be undone.
    return database.atomically(
        () -> {
          // This waits for whoever is attaching it, so that their row is found.
          file.delete();
          database.writes().to(TableName.of(FILES).sql(), Operation.DELETE);
          if (!call.caller().isAdmin()) {
            columns.requireUnused(file.getId());
          }
          call.service(Storage.class).delete(key(file.getId()));
          return Reply.empty(204);
        });
  }

  static String key(UUID id) {
    return "uploads/" + id;
  }

  private StoredFiles store(Call call, List<Upload> uploads) {
    node.ownSchema().require("Files");
    Storage storage = call.service(Storage.class);
    List<FilesRecord> rows = new ArrayList<>();
    try {
      for (Upload upload : uploads) {
        FilesRecord row =
            new FilesRecord(
                UUID.randomUUID(),
                upload.name(),
                upload.size(),
                upload.contentType(),
                call.caller().id().orElse(null),
                OffsetDateTime.now(call.clock()));
        rows.add(row);
        storage.put(key(row.getId()), upload.file());
      }
      node.database().sql().insertInto(FILES).set(rows).execute();
      node.database().writes().to(TableName.of(FILES).sql(), Operation.CREATE);
    } catch (RuntimeException e) {
      rows.forEach(row -> storage.delete(key(row.getId())));
      throw e;
    }
    String base = ((Exchange) call).linkTo("");
    return new StoredFiles(
        rows.stream()
            .map(
                row ->
                    new StoredFile(
                        row.getId(),
                        row.getName(),
                        row.getSize(),
                        row.getContentType(),
                        base + "/files/" + row.getId()))
            .toList());
  }

  private FilesRecord find(Call call, Operation operation) {
    node.ownSchema().require("Files");
    Identity caller = Identity.of(call.caller());
    FilesRecord file =
        node.database()
            .sql()
            .fetchOptional(FILES, FILES.ID.eq(call.get(ID)))
            .filter(
                found ->
                    rules.may(operation, found, caller) || rules.may(Operation.READ, found, caller))
            .orElseThrow(() -> Problem.notFound("There is no such file."));
    if (!rules.may(operation, file, caller)) {
      throw new AccessDenied(
          operation.verb() + " this file", rules.grants(operation), caller.audience());
    }
    return file;
  }
}
