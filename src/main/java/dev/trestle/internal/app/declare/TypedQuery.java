package dev.trestle.internal.app.declare;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.SortTerm;
import dev.trestle.internal.rows.query.Cursor;
import dev.trestle.internal.rows.query.Order;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.resource.TextBinding;
import dev.trestle.service.RowQuery;
import dev.trestle.service.TableRows;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.DataType;
import org.jooq.Field;
import org.jooq.OrderField;
import org.jooq.Record;
import org.jooq.Record1;
import org.jooq.Select;
import org.jooq.SelectQuery;
import org.jooq.SortField;
import org.jooq.SortOrder;
import org.jooq.TableField;
import org.jooq.exception.TooManyRowsException;
import org.jooq.impl.DSL;
import org.jooq.impl.SQLDataType;
import org.jspecify.annotations.Nullable;

/**
 * A typed query, as one guarded statement.
 *
 * @param limit negative for none
 */
record TypedQuery<R extends Record>(
    TypedRows<R> rows,
    Scope scope,
    Condition condition,
    List<SortField<?>> order,
    int limit,
    long offset,
    @Nullable String cursor)
    implements RowQuery<R> {
  private static final int PAGE = 20;
  private static final DataType<String> ANY_TYPE =
      SQLDataType.OTHER.asConvertedDataType(new TextBinding<Object, String>(String.class));

  /** Runs a statement in the transaction that it belongs to. */
  interface Scope {
    List<StoredRow> run(Supplier<List<StoredRow>> statement);
  }

  TypedQuery(TypedRows<R> rows, Scope scope, Condition condition) {
    this(rows, scope, condition, List.of(), -1, 0, null);
  }

  @Override
  public RowQuery<R> where(Condition more) {
    return new TypedQuery<>(rows, scope, condition.and(more), order, limit, offset, cursor);
  }

  @Override
  public RowQuery<R> orderBy(OrderField<?>... terms) {
    return new TypedQuery<>(
        rows,
        scope,
        condition,
        Stream.of(terms)
            .<SortField<?>>map(
                term -> term instanceof Field<?> field ? field.asc() : (SortField<?>) term)
            .toList(),
        limit,
        offset,
        cursor);
  }

  @Override
  public RowQuery<R> limit(int most) {
    return new TypedQuery<>(rows, scope, condition, order, (int) notNegative(most), offset, cursor);
  }

  @Override
  public RowQuery<R> offset(long skipped) {
    return new TypedQuery<>(rows, scope, condition, order, limit, notNegative(skipped), cursor);
  }

  @Override
  public RowQuery<R> after(@Nullable String place) {
    return new TypedQuery<>(rows, scope, condition, order, limit, offset, place);
  }

  @Override
  public List<R> fetch() {
    return rows.records(run(new Sorted().select(limit, false)));
  }

  @Override
  public Optional<R> fetchOptional() {
    List<R> found = limit(limit < 0 ? 2 : Math.min(limit, 2)).fetch();
    if (found.size() > 1) {
      throw new TooManyRowsException(
          "More than one row of " + rows.resource() + " matches. To take the first, add limit(1).");
    }
    return found.stream().findFirst();
  }

  @Override
  public long count() {
    return total(run(counting()).get(0));
  }

  @Override
  public TableRows.Page<R> fetchPage() {
    int size = limit < 0 ? PAGE : limit;
    Sorted sorted = new Sorted();
    List<StoredRow> found = run(sorted.select(size + 1L, cursor == null));
    List<StoredRow> page = found.subList(0, Math.min(size, found.size()));
    OptionalLong total =
        cursor != null
            ? OptionalLong.empty()
            : OptionalLong.of(!found.isEmpty() ? total(found.get(0)) : offset == 0 ? 0 : count());
    return new TableRows.Page<>(
        rows.records(page),
        total,
        found.size() > size && size > 0 ? Optional.of(sorted.cursorAfter(page)) : Optional.empty());
  }

  private Select<Record1<Integer>> counting() {
    return DSL.selectCount().from(rows.table()).where(condition);
  }

  private List<StoredRow> run(Select<?> select) {
    return ProblemReplies.translating(
        () -> scope.run(() -> rows.rows().sql().rows(rows.resource(), select)));
  }

  private static long total(StoredRow row) {
    return Long.parseLong(new String(row.cells()[row.cells().length - 1], US_ASCII));
  }

  private static long notNegative(long number) {
    if (number < 0) {
      throw new IllegalArgumentException("A limit or an offset cannot be negative");
    }
    return number;
  }

  /**
   * The whole order. A cursor holds the last row's values if each term is a column that is never
   * null, and else a count of rows.
   */
  private final class Sorted {
    private final ApiResource resource = rows.resource();
    private final Audience audience = rows.rows().caller().audience();
    private final List<SortField<?>> terms = new ArrayList<>(order);
    private final Order places;
    private final List<@Nullable String> place;

    Sorted() {
      if (order.isEmpty()) {
        Order.standard(resource, audience).terms().stream()
            .filter(term -> term.path().isEmpty() && term.field().type().ordered())
            .forEach(term -> add(term.field(), term.descending()));
      }
      boolean descending =
          !terms.isEmpty() && terms.get(terms.size() - 1).getOrder() == SortOrder.DESC;
      resource.key().stream()
          .filter(part -> terms.stream().noneMatch(term -> part.equals(fieldOf(term))))
          .toList()
          .forEach(part -> add(part, descending));
      List<SortTerm> own = new ArrayList<>();
      for (SortField<?> term : terms) {
        ApiField field = fieldOf(term);
        if (field != null && field.column().notNull() && field.isOpenTo(audience)) {
          own.add(new SortTerm(List.of(), field, term.getOrder() == SortOrder.DESC));
        }
      }
      places = new Order(own, own.size() == terms.size() && !resource.key().isEmpty());
      place = cursor == null ? List.of() : decode(cursor);
    }

    Select<?> select(long most, boolean counted) {
      SelectQuery<Record> query =
          DSL.select(rows.table().asterisk()).from(rows.table()).where(condition).getQuery();
      if (counted) {
        query.addSelect(DSL.field(counting()));
      }
      query.addOrderBy(terms);
      if (places.unique() && !place.isEmpty()) {
        query.addSeekAfter(place.stream().map(value -> DSL.val(value, ANY_TYPE)).toList());
      }
      if (skipped() > 0) {
        query.addOffset(skipped());
      }
      // With a parameter here, PostgreSQL would plan the statement anew each time.
      if (most >= 0) {
        query.addLimit(DSL.inline(most));
      }
      return query;
    }

    String cursorAfter(List<StoredRow> page) {
      byte[][] last = page.get(page.size() - 1).cells();
      return Cursor.encode(
          resource,
          places,
          places.unique()
              ? places.terms().stream()
                  .<@Nullable String>map(
                      term -> new String(last[resource.fields().indexOf(term.field())], UTF_8))
                  .toList()
              : Collections.singletonList(Long.toString(skipped() + page.size())));
    }

    private long skipped() {
      return place.isEmpty() ? offset : places.unique() ? 0 : Long.parseLong(place.get(0));
    }

    private List<@Nullable String> decode(String text) {
      Validation at = Validation.start(null).at("query").at("cursor");
      List<@Nullable String> values = Cursor.decode(text, resource, places, at);
      try {
        for (int i = 0; places.unique() && i < values.size(); i++) {
          Codec codec = places.terms().get(i).field().codec();
          codec.read(codec.toJson(Objects.requireNonNull(values.get(i))));
        }
      } catch (RuntimeException e) {
        at.reject("invalid_cursor", "must be the cursor of a page, as it was given");
      }
      InvalidQuery.throwIfFaulty(at);
      return values;
    }

    private @Nullable ApiField fieldOf(SortField<?> term) {
      return term.$field() instanceof TableField<?, ?> column
              && rows.table().equals(column.getTable())
          ? resource.column(column.getName())
          : null;
    }

    private void add(ApiField field, boolean descending) {
      Stream.ofNullable(rows.table().field(field.column().name()))
          .forEach(column -> terms.add(descending ? column.desc() : column.asc()));
    }
  }
}
