package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A served table or view. It is immutable, and compared by identity. */
public final class ApiResource {
  /**
   * The name under which the rows of a handler's query, a function or an aggregate stand for a
   * table.
   */
  public static final String RESULT = "trestle listing";

  /** What refers to other resources, and so can be made only when all of them exist. */
  record Links(
      RelationNames relations,
      @Nullable Ownership ownership,
      List<SortTerm> defaultSort,
      DerivedFields derived) {
    static final Links NONE = new Links(RelationNames.NONE, null, List.of(), DerivedFields.NONE);
  }

  private final String name;
  private final String path;
  private final TableInfo table;
  private final ResourceSpec spec;
  private final Exposures exposures;
  private final List<ApiField> fields;
  private final List<ApiField> key;
  private final Map<String, ApiField> byName = new HashMap<>();
  private final Map<String, ApiField> byColumn = new HashMap<>();
  private final int maxLimit;
  private final ResourceAccess access;
  private final AccountFields accounts;
  private final FileFields files;

  private final Function<ApiResource, @Nullable Links> linksOf;

  /** Caches the look-up. Threads that race for it get the same immutable value. */
  private @Nullable Links links;

  /** Resources refer to one another in cycles, so {@code linksOf} is asked at the first use. */
  ApiResource(
      Exposures exposures,
      List<ApiField> fields,
      String prefix,
      int defaultMaxLimit,
      Function<ApiResource, @Nullable Links> linksOf) {
    this.linksOf = linksOf;
    this.exposures = exposures;
    this.table = exposures.table();
    this.spec = exposures.spec();
    this.name = spec.table.name();
    path = prefix + "/" + Percent.encode(name);
    this.fields = List.copyOf(fields);
    this.maxLimit = spec.maxLimit > 0 ? spec.maxLimit : defaultMaxLimit;
    access = new ResourceAccess(exposures, fields);
    accounts = new AccountFields(exposures, fields);
    files = new FileFields(exposures, fields);
    fields.forEach(field -> byName.put(field.name(), field));
    fields.forEach(field -> byColumn.put(field.column().name(), field));
    List<ApiField> parts = columns(exposures.keyColumns());
    // A key travels in URLs and cursors, so one that not everybody may see cannot serve as a key.
    key =
        parts.stream().allMatch(part -> part.exposure() == ApiField.Exposure.VISIBLE)
            ? parts
            : List.of();
  }

  /** Describes the rows of a function or an aggregate. Who may have them is decided before. */
  public static ApiResource ofResult(String name, List<ApiField> fields, int maxLimit) {
    return ofResult(name, fields, maxLimit, List.of());
  }

  /** The same, for rows that these columns tell apart. */
  public static ApiResource ofResult(
      String name, List<ApiField> fields, int maxLimit, List<String> key) {
    ResourceSpec spec = new ResourceSpec(new DeclaredName(name, name));
    spec.mark(
        ResourceSpec.Mark.KEY, key.stream().map(part -> new DeclaredName(part, name)).toList());
    spec.accessToAll = List.of(new Grant(new DeclaredName("public", name)));
    TableInfo table = TableInfo.ofQuery(RESULT, fields.stream().map(ApiField::column).toList());
    return new ApiResource(new Exposures(table, spec), fields, "", maxLimit, unused -> Links.NONE);
  }

  public ResourceAccess access() {
    return access;
  }

  public AccountFields accounts() {
    return accounts;
  }

  public FileFields files() {
    return files;
  }

  public boolean isResult() {
    return table.name().schema().isEmpty();
  }

  public DerivedFields derived() {
    return links().derived;
  }

  /** Null unless its changes are recorded. */
  public @Nullable HistorySpec history() {
    return spec.history;
  }

  public boolean isLive() {
    return spec.live != null;
  }

  /** Where it is declared to be live. */
  public DeclaredName liveDeclaration() {
    return Objects.requireNonNull(spec.live);
  }

  public List<DeclaredName> dependsOn() {
    return List.copyOf(spec.dependsOn);
  }

  public boolean hasAggregates() {
    return spec.aggregate;
  }

  public @Nullable DeclaredName searchConfig() {
    return spec.searchConfig;
  }

  /** How a list finds its total, unless the request says. */
  public Counting counting() {
    return spec.count;
  }

  public String name() {
    return name;
  }

  public String path() {
    return path;
  }

  public boolean publishes(Published route) {
    return spec.routes.contains(route);
  }

  public boolean publishesAny() {
    return !spec.routes.isEmpty();
  }

  public TableInfo table() {
    return table;
  }

  public List<ApiField> fields() {
    return fields;
  }

  public List<ApiField> key() {
    return key;
  }

  public int maxLimit() {
    return maxLimit;
  }

  public RelationNames relations() {
    return links().relations;
  }

  public @Nullable Ownership ownership() {
    return links().ownership;
  }

  public List<SortTerm> defaultSort() {
    return links().defaultSort;
  }

  public @Nullable String description() {
    return spec.description == null ? table.comment() : spec.description;
  }

  public @Nullable ApiField field(String fieldName) {
    return byName.get(fieldName);
  }

  public @Nullable ApiField column(String columnName) {
    return byColumn.get(columnName);
  }

  ApiField requireColumn(DeclaredName column) {
    column.requireAmong(
        "column of " + name + " named", table.columns().stream().map(Column::name).toList());
    return Objects.requireNonNull(byColumn.get(column.name()));
  }

  public List<ApiField> columns(List<String> columnNames) {
    return columnNames.stream().map(byColumn::get).filter(Objects::nonNull).toList();
  }

  public List<ApiField> fieldsShownTo(Audience audience) {
    List<ApiField> shown = new ArrayList<>(fields.size());
    for (ApiField field : fields) {
      if (field.isShownTo(audience)) {
        shown.add(field);
      }
    }
    return shown;
  }

  /** The fields that stand for a column of its own table, or of a table under its view. */
  public Stream<ApiField> fieldsFor(Column.Place place) {
    return fields.stream()
        .filter(
            field ->
                field.column().view() == null
                    ? place.equals(new Column.Place(table.name(), field.column().name()))
                    : field.shownColumns().contains(place));
  }

  /** The owner's column, if it is in this table. */
  public @Nullable ApiField ownerField() {
    Ownership ownership = ownership();
    return ownership != null && ownership.parents().isEmpty() ? ownership.field() : null;
  }

  /** How long its answers are cached, if they are. */
  public @Nullable Duration cacheLifetime() {
    return spec.cache;
  }

  /** Whether the database sees to it that a key names one row at most. */
  public boolean hasUniqueKey() {
    return !table.hasChildTables()
        && table.isUnique(key.stream().map(part -> part.column().name()).toList());
  }

  public boolean isInForeignKey(ApiField field) {
    return table.constraints(Constraint.Foreign.class).stream()
        .anyMatch(foreign -> foreign.columns().contains(field.column().name()));
  }

  /** Whether clients choose the key, so that a PUT can create. */
  public boolean hasChosenKey() {
    return access.supports(Operation.CREATE)
        && key.stream()
            .noneMatch(
                part -> part.column().hasDefault() || part.input() == ApiField.Input.READ_ONLY);
  }

  public Exposures exposures() {
    return exposures;
  }

  ResourceSpec spec() {
    return spec;
  }

  private Links links() {
    Links known = links;
    if (known == null) {
      known = Objects.requireNonNull(linksOf.apply(this), "The model is still being built.");
      links = known;
    }
    return known;
  }

  @Override
  public String toString() {
    return name;
  }
}
