package dev.trestle.internal.rows.live;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.sql.Bind;
import dev.trestle.internal.rows.sql.Conditions;
import dev.trestle.internal.rows.sql.Source;
import dev.trestle.internal.rows.sql.SqlDraft;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.ReadPolicy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/**
 * The SQL that reads images as rows of their table. An image maps the names of columns to their
 * values as text.
 */
public record ImageSql(Conditions conditions, LiveResources live) {
  static final String UNFILTERED = "trestle unfiltered";

  /** PostgreSQL applies policies to stored rows alone, so their own SQL is put to the images. */
  public QueryPart shown(ApiResource resource, Collection<ApiField> fields, int slot) {
    QueryPart images = images(fields, slot);
    return policy(resource)
        .map(policy -> passing(images, resource, SqlDraft.verbatim(policy.condition())))
        .orElse(images);
  }

  Optional<ReadPolicy> policy(ApiResource resource) {
    return live.policy(resource.table().name(), resource, conditions.audience())
        .filter(policy -> policy.judgesOldRows(resource.table().name()));
  }

  static QueryPart passing(QueryPart images, ApiResource resource, QueryPart policy) {
    return DSL.sql(
        "select * from ({0}) as {1} where {2}",
        images, DSL.name(resource.table().name().name()), policy);
  }

  /** The inner query hides the number of images from PostgreSQL, which then keeps one plan. */
  QueryPart images(Collection<ApiField> fields, int slot) {
    return images(
        fields,
        DSL.sql(
            "array(select jsonb_array_elements({0}::jsonb))",
            conditions.draft().value(new Bind.Slot(slot))));
  }

  static QueryPart images(Collection<ApiField> fields, QueryPart array) {
    List<QueryPart> columns = new ArrayList<>();
    columns.add(DSL.sql("e.place as {0}", DSL.name(Source.PLACE)));
    columns.add(
        DSL.sql(
            "e.image -> {0} is not null as {1}",
            DSL.inline(WatchPlan.UNFILTERED), DSL.name(UNFILTERED)));
    for (ApiField field : fields) {
      Column column = field.column();
      columns.add(
          DSL.sql(
              "(e.image ->> {0})::{1} {2} as {3}",
              DSL.inline(column.name()),
              DSL.name(column.type().schema(), column.type().name()),
              SqlDraft.verbatim(
                  column.collation() == null ? "" : "collate " + column.collation().sql()),
              DSL.name(column.name())));
    }
    return DSL.sql(
        "select {0} from unnest({1}) with ordinality as e (image, place)",
        DSL.list(columns), array);
  }

  public static Field<Object> place(Source source) {
    return DSL.field(DSL.name(source.alias(), Source.PLACE));
  }
}
