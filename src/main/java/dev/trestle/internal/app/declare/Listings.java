package dev.trestle.internal.app.declare;

import dev.trestle.http.Listing;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Mention;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.PageRead;
import dev.trestle.internal.rows.engine.RecordJson;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.codec.JavaTypes;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jooq.Field;
import org.jooq.Select;
import org.jooq.SortField;
import org.jooq.SortOrder;

/** Serves a handler's own query as a list, by treating it as a view. */
public record Listings(Engine engine, ApiResource resource) {

  public static Listings of(
      Engine engine, Listing listing, String name, ApiSpec api, int maxLimit) {
    List<Column> columns =
        listing.columns().stream().map(field -> column(engine.model(), field)).toList();
    ResourceSpec spec = new ResourceSpec(new Mention(name, name));
    spec.accessToAll = List.of(new Grant(new Mention("public", name), null));
    Map.of(
            Mark.KEY,
            listing.key(),
            Mark.FILTERABLE,
            listing.filterable(),
            Mark.SORTABLE,
            listing.sortable(),
            Mark.VISIBLE,
            listing.columns())
        .forEach(
            (mark, fields) ->
                spec.mark(
                    mark,
                    fields.stream().map(field -> new Mention(field.getName(), name)).toList()));
    spec.sort = listing.sort().isEmpty() ? null : sortOf(listing.sort(), name);
    TableInfo view = TableInfo.ofQuery(Engine.SOURCE, columns);
    return new Listings(engine, ApiModel.standalone(view, spec, api, maxLimit));
  }

  /** An order of jOOQ's as db/api.yaml would write it. */
  public static Mention sortOf(List<SortField<?>> order, String origin) {
    return new Mention(
        order.stream()
            .map(term -> (term.getOrder() == SortOrder.DESC ? "-" : "") + term.getName())
            .collect(Collectors.joining(",")),
        origin);
  }

  public Reply serve(QueryString parameters, Select<?> query, Identity caller) {
    ListQuery list = ListQuery.parse(parameters, resource, engine.vocabulary(caller.audience()));
    return Reply.json(200, new PageRead(engine, list, caller, query).body());
  }

  /** An outer join can make any column null. */
  private static Column column(ApiModel model, Field<?> field) {
    PgType type =
        RecordJson.resourceOf(model, field)
            .flatMap(resource -> resource.table().column(field.getName()))
            .map(Column::type)
            .or(() -> JavaTypes.of(field.getType()))
            .orElse(PgType.named("", "unknown", false, null));
    return Column.ofQuery(
        field.getName(), type, field.getComment().isEmpty() ? null : field.getComment());
  }
}
