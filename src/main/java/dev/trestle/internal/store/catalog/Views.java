package dev.trestle.internal.store.catalog;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Gives a view's columns what the columns under them say: defaults, and who makes the value. */
record Views(Map<Long, TableDraft> drafts, Sources sources, Map<String, Long> tablesByRowType) {
  private record Base(TableDraft table, Column column) {
    Column.Place place() {
      return new Column.Place(table.name, column.name());
    }
  }

  Views(Map<Long, TableDraft> drafts, Sources sources) {
    this(drafts, sources, new HashMap<>());
    drafts.forEach((oid, table) -> tablesByRowType.put(table.rowType, oid));
  }

  void resolve(TableDraft view) {
    if (view.viewQuery == null || view.resolved) {
      return;
    }
    view.resolved = true;
    ViewQuery query = new ViewQuery(TreeNode.parse(view.viewQuery), tablesByRowType);
    Map<Integer, Column> own = Map.copyOf(view.columns);
    Map<Integer, Base> bases = new HashMap<>();
    own.keySet()
        .forEach(
            number ->
                query.shownBy(number).stream()
                    .flatMap(this::columnsAt)
                    .forEach(base -> bases.put(number, base)));
    view.columns.replaceAll(
        (number, column) -> {
          Base base = bases.get(number);
          return base == null
              ? computed(view, column, madeFrom(query.sourcesOf(number)))
              : shown(view, column, base, sources(base, bases, own));
        });
    view.view = describe(view, query);
    bases.values().stream().map(Base::table).distinct().forEach(table -> inherit(view, table));
  }

  /**
   * A function passes on every column that its text may read. What it reads of a view is in its
   * code already.
   */
  private List<Base> madeFrom(ViewQuery.Inputs inputs) {
    Code code = code(inputs.functions().stream());
    Stream<Base> read =
        code.parts().isEmpty()
            ? Stream.empty()
            : drafts.values().stream()
                .filter(table -> table.viewQuery == null && code.mayRead(table.name))
                .flatMap(
                    table ->
                        table.columns.values().stream()
                            .filter(column -> code.mayRead(table.name, column.name()))
                            .map(column -> new Base(table, column)));
    return Stream.concat(inputs.columns().stream().flatMap(this::columnsAt), read)
        .distinct()
        .toList();
  }

  private Code code(Stream<Long> functions) {
    return functions.distinct().map(sources::ofFunction).reduce(Code.NONE, Code::and);
  }

  private Optional<TableDraft> resolved(long oid) {
    Optional<TableDraft> table = Optional.ofNullable(drafts.get(oid));
    table.ifPresent(this::resolve);
    return table;
  }

  private Stream<Base> columnsAt(ViewQuery.Origin origin) {
    return resolved(origin.table()).stream()
        .flatMap(
            table ->
                (origin.column() == 0
                        ? table.columns.values().stream()
                        : Stream.ofNullable(table.columns.get(origin.column())))
                    .map(column -> new Base(table, column)));
  }

  private ViewInfo describe(TableDraft view, ViewQuery query) {
    List<TableDraft> under =
        view.viewReads.stream().flatMap(oid -> resolved(Long.parseLong(oid)).stream()).toList();
    boolean lockable =
        !view.materialized
            && query.isLockable(
                oid ->
                    resolved(oid)
                        .filter(table -> table.view.locking() != ViewInfo.Locking.NONE)
                        .isPresent());
    boolean direct =
        view.takesUpdates
            && !view.diversions.update()
            && under.stream().noneMatch(table -> table.diversions.update());
    Code code =
        under.stream().map(table -> table.view.code()).reduce(code(query.functions()), Code::and);
    return new ViewInfo(
        under.stream()
            .flatMap(table -> Stream.concat(Stream.of(table.name), table.view.reads().stream()))
            .distinct()
            .toList(),
        query.readRowByRow().stream()
            .flatMap(oid -> Stream.ofNullable(drafts.get(oid)))
            .map(table -> table.name)
            .toList(),
        new Code(code.parts(), code.asOwner() || view.materialized),
        view.readsAsOwner || under.stream().anyMatch(table -> table.view.asOwner()),
        !lockable || (!direct && query.computesFromOtherRows())
            ? ViewInfo.Locking.NONE
            : direct ? ViewInfo.Locking.ROW : ViewInfo.Locking.JOINED_ROWS);
  }

  /** A write that the view does not divert goes on to the relation under it. */
  private static void inherit(TableDraft view, TableDraft table) {
    TableInfo.Diversions own = view.diversions;
    TableInfo.Diversions under = table.diversions;
    view.diversions =
        new TableInfo.Diversions(
            true,
            under.calls(),
            own.insert() || under.insert(),
            own.update() || under.update(),
            own.delete()
                || under.delete()
                || table.triggers.stream().anyMatch(Trigger::maySkipDelete),
            own.insert() ? own.silentInsert() : under.silentInsert(),
            own.update() ? own.silentUpdate() : under.silentUpdate());
    if (table.policies == TableInfo.Policies.ENFORCED) {
      view.policies = table.policies;
    }
  }

  private static List<String> sources(
      Base made, Map<Integer, Base> bases, Map<Integer, Column> own) {
    return bases.entrySet().stream()
        .filter(
            other ->
                other.getValue().table == made.table
                    && made.column.sources().contains(other.getValue().column.name()))
        .map(other -> Objects.requireNonNull(own.get(other.getKey())).name())
        .toList();
  }

  private static List<Column.Place> places(Base base) {
    Column.OfView below = base.column.view();
    return below == null ? List.of(base.place()) : below.reads();
  }

  private static Column computed(TableDraft view, Column own, List<Base> from) {
    Column.OfView link =
        new Column.OfView(
            from.stream().map(Base::place).toList(),
            from.stream().flatMap(base -> places(base).stream()).distinct().toList(),
            null,
            null,
            insertable(view, false),
            updatable(view, false));
    return own.with(
        own.defaultValue(),
        isWritable(view, link) ? Column.Filling.CLIENT : Column.Filling.GENERATED,
        null,
        List.of(),
        own.maker(),
        link);
  }

  private static Column shown(TableDraft view, Column own, Base base, List<String> sources) {
    Column under = base.column;
    Column.OfView below = under.view();
    boolean ownDefault =
        own.defaultValue() != null && !own.defaultValue().equals(domainDefault(own));
    Column.OfView link =
        new Column.OfView(
            List.of(base.place()),
            places(base),
            below == null ? under : below.base(),
            ownDefault || under.isComputed() ? null : resetValue(under),
            insertable(view, !under.isComputed() && (below == null || below.insertable())),
            updatable(view, !under.isComputed() && (below == null || below.updatable())));
    boolean passesInserts = view.takesInserts && !view.diversions.insert() && !ownDefault;
    return own.with(
        passesInserts ? under.defaultValue() : own.defaultValue(),
        filling(isWritable(view, link), passesInserts, under),
        passesInserts && under.rights().select() ? under.sequence() : null,
        sources,
        under.maker(),
        link);
  }

  private static Column.Filling filling(boolean writable, boolean passesInserts, Column under) {
    if (passesInserts && writable != under.isComputed()) {
      return under.filling();
    }
    return writable ? Column.Filling.CLIENT : Column.Filling.GENERATED;
  }

  private static @Nullable String resetValue(Column column) {
    return column.filling() == Column.Filling.IDENTITY_BY_DEFAULT && column.sequence() != null
        ? column.sequence().next()
        : column.resetValue();
  }

  private static @Nullable String domainDefault(Column column) {
    PgType.Domain domain = column.type().domain();
    return domain == null ? null : domain.defaultValue();
  }

  /** A write that the view does not take at all is left for the database to refuse. */
  private static boolean insertable(TableDraft view, boolean underneath) {
    return !view.takesInserts || view.diversions.insert() || underneath;
  }

  private static boolean updatable(TableDraft view, boolean underneath) {
    return !view.takesUpdates || view.diversions.update() || underneath;
  }

  private static boolean isWritable(TableDraft view, Column.OfView link) {
    return view.materialized
        || (view.takesInserts && link.insertable())
        || (view.takesUpdates && link.updatable());
  }
}
