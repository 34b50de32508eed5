package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.TableGrants;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.codec.Codecs;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/** The values that a write gives to columns, beside those of the request. */
record Assignments(Source source, SqlDraft draft) {
  /**
   * Draws until a value is free. A caller, or an import, may have taken values that the sequence
   * has yet to give. Jumping past the largest instead would let a caller use the sequence up.
   */
  static final String FIRST_FREE =
      "(with recursive drawn (n) as (select {0} union all select {0} from drawn)"
          + " select n from drawn where not exists (select from {1} as taken where taken.{2} = drawn.n offset 0) limit 1)";

  /** For an insert: each unique column that a sequence would fill, with its first free value. */
  Map<ApiField, QueryPart> drawn(List<ApiField> given) {
    Map<ApiField, QueryPart> values = new LinkedHashMap<>();
    if (source.resource().access().databaseGrants().roleOf(source.audience()) != null) {
      // A caller's role sees only some of the values that are taken, so the key is drawn apart.
      return values;
    }
    TableInfo table = source.resource().table();
    for (ApiField field : source.resource().fields()) {
      Column column = field.column();
      Column.Sequence sequence = column.sequence();
      boolean unique =
          table.view()
              ? source.resource().key().equals(List.of(field))
              : !table.diversions().rules() && table.isUnique(List.of(column.name()));
      if (sequence != null
          && sequence.usable()
          && unique
          && field.codec().isInteger()
          && column.rights().insert()
          && column.rights().select()
          && !given.contains(field)) {
        values.put(
            field,
            DSL.sql(
                FIRST_FREE,
                SqlDraft.verbatim(sequence.next()),
                SqlDraft.verbatim(sequence.table().sql()),
                DSL.name(sequence.column())));
      }
    }
    return values;
  }

  /**
   * For an update: the values in the slots from {@code firstSlot} on, the defaults of {@code
   * reset}, and the time.
   */
  Map<ApiField, QueryPart> changed(List<ApiField> fields, int firstSlot, List<ApiField> reset) {
    Map<ApiField, QueryPart> values = new LinkedHashMap<>();
    TableGrants grants = source.resource().access().databaseGrants();
    for (ApiField field : source.resource().fields()) {
      if (grants.allows(Operation.UPDATE, field.column(), source.audience())) {
        stamp(field.column()).ifPresent(stamp -> values.put(field, stamp));
      }
    }
    reset.forEach(field -> values.putIfAbsent(field, byDefault(field.column())));
    for (int i = 0; i < fields.size(); i++) {
      ApiField field = fields.get(i);
      Field<Object> value = draft.value(new Bind.Slot(firstSlot + i));
      // JSON's own null reads as null too, and sending it back must not turn it into SQL's.
      values.put(
          field,
          field.codec().isJson()
              ? DSL.sql(
                  "coalesce({0}, case when {1} = 'null' then {2} end)",
                  value, source.comparable(field), source.column(field))
              : value);
    }
    return values;
  }

  private static QueryPart byDefault(Column column) {
    return SqlDraft.verbatim(Objects.requireNonNullElse(column.inheritedDefault(), "default"));
  }

  /** The default keeps an epoch's unit. One that is a constant says nothing of the time. */
  private static Optional<QueryPart> stamp(Column column) {
    String defaultValue = column.resetValue();
    if (column.isComputed()
        || !column.rights().update()
        || (column.view() != null && !column.view().updatable())
        || !Names.camel(column.name()).equals("updatedAt")) {
      return Optional.empty();
    }
    if (defaultValue != null
        && defaultValue
            .replaceAll("'[^']*'|::[\\w ]+(\\(\\d+\\))?[\\w ]*", "")
            .matches("(?s).*\\p{Alpha}.*")) {
      return Optional.of(byDefault(column));
    }
    return Codecs.of(column.type()).isTimestamp()
        ? Optional.of(DSL.sql("now()"))
        : Optional.empty();
  }
}
