package dev.trestle.internal.feature.files;

import static dev.trestle.internal.store.tables.Tables.FILES;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.apidocs.RowDocs;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.apidocs.Visibility;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.access.FileOwners;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.FileSpec;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.server.body.FileTypes;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Router;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.tables.tables.records.FilesRecord;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.ResultQuery;
import org.jooq.SelectForUpdateStep;
import org.jooq.impl.DSL;

/** Columns that hold a file's id: who may fill them, and their routes for downloading. */
record FileColumns(RowStore store, Database database, OwnSchema schema) implements FileOwners {
  static final Pattern ID = Pattern.compile("(?i)^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$");

  @Override
  public Optional<Fault> faultOf(Identity caller, String id, List<FileSpec> limits) {
    return find(id, SelectForUpdateStep::forKeyShare)
        .filter(
            file ->
                caller.isAdmin()
                    || caller.id().filter(own -> own.equals(file.getOwner())).isPresent())
        .map(file -> limits.stream().flatMap(limit -> faultOf(file, limit).stream()).findFirst())
        .orElse(Optional.of(NO_SUCH_FILE));
  }

  private static Optional<Fault> faultOf(FilesRecord file, FileSpec limit) {
    if (!FileTypes.allows(limit.types(), file.getContentType())) {
      return Optional.of(
          new Fault(
              "invalid_type",
              "must be a file of the type "
                  + String.join(" or ", limit.types())
                  + ", and not "
                  + file.getContentType()));
    }
    return file.getSize() > limit.maxSize()
        ? Optional.of(
            new Fault(
                "too_large",
                "must be a file of at most "
                    + limit.maxSize()
                    + " bytes, and not "
                    + file.getSize()))
        : Optional.empty();
  }

  /** Refuses while any row refers to the file, also one that the caller cannot see. */
  void requireUnused(UUID id) {
    if (mayBeHidden()) {
      throw Problem.conflict(
          "Only an admin can delete files, because policies may hide a row that refers to one from Trestle's own database role.");
    }
    if (!database.sql().fetchValue(DSL.field(unused(DSL.val(id))))) {
      throw Problem.conflict(
          "A row refers to this file. Remove it from that row first, or have an admin delete it.");
    }
  }

  /** Whether policies may hide a row that refers to a file. */
  boolean mayBeHidden() {
    return withFiles()
        .anyMatch(resource -> resource.table().policies() == TableInfo.Policies.ENFORCED);
  }

  /** No row refers to the file with this id. */
  Condition unused(Field<UUID> id) {
    return DSL.trueCondition()
        .and(
            DSL.and(
                withFiles()
                    .flatMap(
                        resource ->
                            resource.files().declared().stream()
                                .flatMap(field -> unused(id, resource.table(), field.column())))
                    .toList()));
  }

  private static Stream<Condition> unused(Field<UUID> id, TableInfo table, Column column) {
    // A view may leave out rows of its table.
    Column.OfView view = column.view();
    List<Column.Place> places =
        view == null || view.base() == null
            ? List.of(new Column.Place(table.name(), column.name()))
            : view.reads();
    String equal = column.type().is("uuid") ? "{1} = {2}" : "lower({1}::text) = {2}::text";
    return places.stream()
        .map(
            place ->
                DSL.condition(
                    "not exists (select from {0} as referring where " + equal + ")",
                    DSL.name(place.table().schema(), place.table().name()),
                    DSL.name("referring", place.column()),
                    id));
  }

  private Stream<ApiResource> withFiles() {
    return store.model().resources().values().stream()
        .filter(resource -> !resource.files().declared().isEmpty());
  }

  List<Endpoint> endpoints() {
    return store.model().resources().values().stream()
        .filter(resource -> !resource.key().isEmpty() && resource.publishes(Published.GET))
        .flatMap(
            resource ->
                resource.fields().stream()
                    .filter(
                        field ->
                            resource.files().declared().contains(field)
                                && field.isShownTo(Audience.ADMIN))
                    .map(field -> endpoint(resource, field)))
        .toList();
  }

  private Endpoint endpoint(ApiResource resource, ApiField field) {
    RowDocs docs = new RowDocs(resource);
    return new Endpoint(
            "GET",
            docs.rowPath() + "/" + Percent.encode(field.name()),
            exchange -> database.retrying(() -> download(resource, field, exchange)),
            components ->
                docs.keyed(
                        new OperationBuilder(
                            components,
                            "download"
                                + new RowSchemas(resource).name(components)
                                + Names.pascal(field.name()),
                            "Download the " + field + " of a row",
                            List.of(resource.name())))
                    .download(200, "The file.")
                    .download(206, "The range that was asked for.")
                    .response(304, "It has not changed."))
        .describedTo(
            audience ->
                new Visibility(resource, audience).mayByKey(Operation.READ)
                    && field.isShownTo(audience));
  }

  private Reply download(ApiResource resource, ApiField field, Exchange exchange) {
    ResourceReader reader = store.as(exchange.caller(), exchange).read(resource);
    if (!field.isShownTo(exchange.audience())) {
      throw Router.nothingHere();
    }
    exchange.query().allowOnly(List.of());
    StoredRow row = reader.links(RowKey.parse(resource, exchange.segment(0)), List.of(field));
    FilesRecord file =
        Optional.ofNullable(row.shows(field) ? row.text(field) : null)
            .flatMap(id -> find(id, query -> query))
            .orElseThrow(() -> Problem.notFound("This row has no " + field + "."));
    return new Download(file, exchange).reply();
  }

  private Optional<FilesRecord> find(
      String id, Function<SelectForUpdateStep<FilesRecord>, ResultQuery<FilesRecord>> lock) {
    schema.require("Files");
    return ID.matcher(id).matches()
        ? lock.apply(database.sql().selectFrom(FILES).where(FILES.ID.eq(UUID.fromString(id))))
            .fetchOptional()
        : Optional.empty();
  }
}
