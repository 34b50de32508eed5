package dev.trestle.internal.app.declare;

import dev.trestle.http.Listing;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.json.Converters;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.rows.RecordJson;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.typed.OwnQuery;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.codec.JavaTypes;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jooq.Field;
import org.jooq.Select;
import org.jooq.SortField;
import org.jooq.SortOrder;
import org.jooq.impl.QOM;

/** Serves a handler's own query as a list, by treating it as a view. */
public record Listings(RowStore store, ApiResource resource, ApiResource unguarded) {

  public static Listings of(
      RowStore store, Listing listing, String name, ApiSpec api, int maxLimit) {
    return new Listings(
        store,
        view(store.model(), listing, name, api, maxLimit, true),
        view(store.model(), listing, name, api, maxLimit, false));
  }

  /** In a query that is {@code guarded}, what the caller may not read is null already. */
  private static ApiResource view(
      ApiModel model, Listing listing, String name, ApiSpec api, int maxLimit, boolean guarded) {
    List<Column> columns = listing.columns().stream().map(field -> column(model, field)).toList();
    ResourceSpec spec = new ResourceSpec(new DeclaredName(name, name));
    spec.accessToAll = List.of(new Grant(new DeclaredName("public", name)));
    Function<List<? extends Field<?>>, List<DeclaredName>> names =
        fields -> fields.stream().map(field -> new DeclaredName(field.getName(), name)).toList();
    spec.mark(Mark.KEY, names.apply(listing.key()));
    spec.mark(Mark.FILTERABLE, names.apply(listing.filterable()));
    spec.mark(Mark.SORTABLE, names.apply(listing.sortable()));
    listing
        .columns()
        .forEach(
            column ->
                mark(model, column, guarded)
                    .ifPresent(mark -> spec.mark(mark, names.apply(List.of(column)))));
    spec.sort = listing.sort().isEmpty() ? null : sortOf(listing.sort(), name);
    TableInfo view = TableInfo.ofQuery(ApiResource.RESULT, columns);
    return ApiModel.standalone(view, spec, api, maxLimit);
  }

  /** Empty for a column of no served table, which goes by its name as any other does. */
  private static Optional<Mark> mark(ApiModel model, Field<?> listed, boolean guarded) {
    Field<?> column =
        listed instanceof QOM.Aliasable<?> alias && alias.$aliased() instanceof Field<?> aliased
            ? aliased
            : listed;
    return RecordJson.resourceOf(model, column)
        .flatMap(
            table ->
                Optional.ofNullable(table.column(column.getName()))
                    .map(
                        field ->
                            !field.isOpenTo(Audience.ADMIN)
                                ? Mark.HIDDEN
                                : (guarded
                                        ? field.exposure() != ApiField.Exposure.ADMIN_ONLY
                                        : table.access().audiences().allMatch(field::isOpenTo))
                                    ? Mark.VISIBLE
                                    : Mark.ADMIN_ONLY));
  }

  /** An order of jOOQ's as db/api.yaml would write it. */
  public static DeclaredName sortOf(List<SortField<?>> order, String origin) {
    return new DeclaredName(
        order.stream()
            .map(term -> (term.getOrder() == SortOrder.DESC ? "-" : "") + term.getName())
            .collect(Collectors.joining(",")),
        origin);
  }

  public Reply serve(QueryString parameters, Select<?> query, Exchange exchange) {
    Rows rows = store.as(exchange.caller(), exchange);
    OwnQuery own = OwnQuery.of(query, rows.database()::sql);
    ResourceReader reader = rows.read(own.guarded() ? resource : unguarded);
    return Reply.json(200, reader.list(reader.query(parameters, false), own).body());
  }

  /** An outer join can make any column null. */
  private static Column column(ApiModel model, Field<?> field) {
    PgType type =
        RecordJson.resourceOf(model, field)
            .flatMap(resource -> resource.table().column(field.getName()))
            .map(Column::type)
            .or(() -> JavaTypes.of(Converters.storedType(field)))
            .orElse(PgType.named("", "unknown", false, null));
    return Column.ofQuery(
        field.getName(), type, field.getComment().isEmpty() ? null : field.getComment());
  }
}
