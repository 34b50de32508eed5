package dev.trestle.internal.app.declare;

import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.internal.rows.model.FileSpec;
import dev.trestle.internal.rows.model.HistorySpec;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.rows.write.Hooks;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.resource.FileColumn;
import dev.trestle.resource.GeneratedRoute;
import dev.trestle.resource.Resource;
import dev.trestle.validation.Rule;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.ForeignKey;
import org.jooq.Record;
import org.jooq.SortField;
import org.jooq.TableField;
import org.jspecify.annotations.Nullable;

/** Writes a Java declaration into the same specification that YAML fills. */
public record TypedResource<R extends Record>(ResourceSpec spec, Hooks<R> hooks)
    implements Resource<R> {

  static List<Grant> grants(Access access, String origin) {
    return access.grants().stream()
        .map(
            grant ->
                new Grant(
                    new DeclaredName(grant.who(), origin),
                    clause(grant.where(), origin),
                    clause(grant.after(), origin),
                    grant.fields() == null
                        ? null
                        : grant.fields().stream()
                            .map(name -> new DeclaredName(name, origin))
                            .toList(),
                    grant.message()))
        .toList();
  }

  private static @Nullable Clause clause(Map<String, Object> filter, String origin) {
    return filter.isEmpty() ? null : Clause.of(Json.parse(Json.text(filter)), Map.of("", origin));
  }

  @Override
  public Resource<R> description(String text) {
    spec.description = text;
    return this;
  }

  @Override
  public Resource<R> exclude() {
    spec.excluded = true;
    return this;
  }

  @Override
  public Resource<R> access(Access access) {
    spec.accessToAll = grants(access, origin());
    return this;
  }

  @Override
  public Resource<R> read(Access access) {
    return allow(Operation.READ, access);
  }

  @Override
  public Resource<R> create(Access access) {
    return allow(Operation.CREATE, access);
  }

  @Override
  public Resource<R> update(Access access) {
    return allow(Operation.UPDATE, access);
  }

  @Override
  public Resource<R> delete(Access access) {
    return allow(Operation.DELETE, access);
  }

  @Override
  public Resource<R> owner(TableField<R, ?> column) {
    spec.owner = mention(column);
    return this;
  }

  @Override
  public Resource<R> owner(TableField<R, ?> foreignKey, TableField<?, ?> ownerOfParent) {
    String constraint =
        hooks.table().getReferences().stream()
            .filter(
                key ->
                    key.getFields().contains(foreignKey)
                        && key.getKey().getTable().equals(ownerOfParent.getTable()))
            .map(ForeignKey::getName)
            .findFirst()
            .orElseThrow(
                () ->
                    mention(foreignKey)
                        .fault(
                            foreignKey + " is not a foreign key to the table of " + ownerOfParent));
    spec.owner = new DeclaredName(constraint + "." + ownerOfParent.getName(), origin());
    return this;
  }

  @Override
  public Resource<R> key(Field<?>... columns) {
    spec.marks.remove(Mark.KEY);
    return mark(Mark.KEY, columns);
  }

  @Override
  public Resource<R> sort(SortField<?>... order) {
    spec.sort = Listings.sortOf(List.of(order), origin());
    return this;
  }

  @Override
  public Resource<R> label(Field<?>... columns) {
    spec.marks.remove(Mark.LABEL);
    return mark(Mark.LABEL, columns);
  }

  @Override
  public Resource<R> count(Count how) {
    spec.count = Counting.valueOf(how.name());
    return this;
  }

  @Override
  public Resource<R> searchConfig(String name) {
    spec.searchConfig = new DeclaredName(name, origin());
    return this;
  }

  @Override
  public Resource<R> sortable(Field<?>... columns) {
    return mark(Mark.SORTABLE, columns);
  }

  @Override
  public Resource<R> filterable(Field<?>... columns) {
    return mark(Mark.FILTERABLE, columns);
  }

  @Override
  public Resource<R> maxLimit(int rows) {
    if (rows < 1) {
      throw new IllegalArgumentException("maxLimit must be at least 1");
    }
    spec.maxLimit = rows;
    return this;
  }

  @Override
  public Resource<R> cache(Duration lifetime) {
    spec.cache = lifetime;
    return this;
  }

  @Override
  public Resource<R> hidden(Field<?>... columns) {
    return mark(Mark.HIDDEN, columns);
  }

  @Override
  public Resource<R> readOnly(Field<?>... columns) {
    return mark(Mark.READ_ONLY, columns);
  }

  @Override
  public Resource<R> writeOnly(Field<?>... columns) {
    return mark(Mark.WRITE_ONLY, columns);
  }

  @Override
  public Resource<R> visible(Field<?>... columns) {
    return mark(Mark.VISIBLE, columns);
  }

  @Override
  public Resource<R> adminOnly(Field<?>... columns) {
    return mark(Mark.ADMIN_ONLY, columns);
  }

  @Override
  public Resource<R> ownerOnly(Field<?>... columns) {
    return mark(Mark.OWNER_ONLY, columns);
  }

  @Override
  public Resource<R> optional(Field<?>... columns) {
    return mark(Mark.OPTIONAL, columns);
  }

  @Override
  public Resource<R> generateUuid(Field<?>... columns) {
    return mark(Mark.GENERATE_UUID, columns);
  }

  @Override
  public Resource<R> computed(String... functions) {
    Stream.of(functions).forEach(name -> spec.computed.add(new DeclaredName(name, origin())));
    return this;
  }

  @Override
  public Resource<R> references(TableField<R, ?> column, String resource) {
    spec.references.put(mention(column), new DeclaredName(resource, origin()));
    return this;
  }

  @Override
  public Resource<R> aggregate(boolean served) {
    spec.aggregate = served;
    return this;
  }

  @Override
  public Resource<R> routes(GeneratedRoute... published) {
    spec.routes = Stream.of(published).map(route -> Published.valueOf(route.name())).toList();
    return this;
  }

  @Override
  public Resource<R> live(org.jooq.Table<?>... dependsOn) {
    spec.live = new DeclaredName(spec.table.name(), origin());
    for (org.jooq.Table<?> table : dependsOn) {
      spec.dependsOn.add(new DeclaredName(TableName.of(table).toString(), origin()));
    }
    return this;
  }

  @Override
  public Resource<R> linkable(Field<?>... columns) {
    return mark(Mark.LINKABLE, columns);
  }

  @Override
  public Resource<R> file(Field<?>... columns) {
    Stream.of(columns).forEach(column -> file(column, FileColumn.ANY));
    return this;
  }

  @Override
  public Resource<R> file(Field<?> column, FileColumn limits) {
    if (!limits.types().stream().allMatch(FileSpec.TYPE.asMatchPredicate())) {
      throw mention(column)
          .fault(limits.types() + " must be media types such as image/* or application/pdf.");
    }
    spec.files.add(
        new FileSpec(mention(column), limits.types(), limits.maxSize(), limits.removes()));
    return this;
  }

  @Override
  public Resource<R> history(Access readers) {
    return recorded(readers, spec.history == null ? null : spec.history.keep());
  }

  @Override
  public Resource<R> history(Access readers, Duration keep) {
    if (keep.isNegative() || keep.isZero()) {
      throw new IllegalArgumentException("A history is kept for a time above zero");
    }
    return recorded(readers, keep);
  }

  private Resource<R> recorded(Access readers, @Nullable Duration keep) {
    spec.history =
        new HistorySpec(
            new DeclaredName(spec.table.name(), origin()), grants(readers, origin()), keep);
    return this;
  }

  @Override
  public Resource<R> defaultFromCaller(TableField<R, ?> column, String name) {
    spec.callerDefaults.put(column.getName(), new DeclaredName(name, origin()));
    return this;
  }

  @Override
  public <T> Resource<R> rule(TableField<R, T> column, Rule<? super T> rule) {
    spec.rules.add(new ResourceSpec.FieldRule(mention(column), rule));
    return this;
  }

  @Override
  public Resource<R> beforeCreate(BiConsumer<R, Call> hook) {
    hooks.beforeCreate.add((row, call) -> hook.accept(row, (Call) call));
    return this;
  }

  @Override
  public Resource<R> afterCreate(BiConsumer<R, Call> hook) {
    hooks.afterCreate.add((row, call) -> hook.accept(row, (Call) call));
    return this;
  }

  @Override
  public Resource<R> beforeUpdate(UpdateHook<R> hook) {
    hooks.beforeUpdate.add((before, after, call) -> hook.accept(before, after, (Call) call));
    return this;
  }

  @Override
  public Resource<R> afterUpdate(UpdateHook<R> hook) {
    hooks.afterUpdate.add((before, after, call) -> hook.accept(before, after, (Call) call));
    return this;
  }

  @Override
  public Resource<R> beforeDelete(BiConsumer<R, Call> hook) {
    hooks.beforeDelete.add((row, call) -> hook.accept(row, (Call) call));
    return this;
  }

  @Override
  public Resource<R> afterDelete(BiConsumer<R, Call> hook) {
    hooks.afterDelete.add((row, call) -> hook.accept(row, (Call) call));
    return this;
  }

  private Resource<R> allow(Operation operation, Access access) {
    spec.access.put(operation, grants(access, origin()));
    return this;
  }

  private Resource<R> mark(Mark mark, Field<?>... columns) {
    spec.mark(mark, Stream.of(columns).map(this::mention).toList());
    return this;
  }

  private DeclaredName mention(Field<?> column) {
    return new DeclaredName(column.getName(), origin());
  }

  private String origin() {
    return "The Java declaration of " + hooks.table().getName();
  }
}
