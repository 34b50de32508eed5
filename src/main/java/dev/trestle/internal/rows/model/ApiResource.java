package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.catalog.ViewInfo;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A served table or view. Compared by identity. */
public final class ApiResource {
  /**
   * The name under which the rows of a handler's query, a function or an aggregate stand for a
   * table.
   */
  public static final String RESULT = "trestle listing";

  private final DerivedFields derived = new DerivedFields(this);
  private final String name;
  private final TableInfo table;
  private final ResourceSpec spec;
  private final Exposures exposures;
  private final List<ApiField> fields;
  private final List<ApiField> key;
  private final Map<String, ApiField> byName = new HashMap<>();
  private final Map<String, ApiField> byColumn = new HashMap<>();
  private final int maxLimit;
  private final Map<ApiField, String> callerDefaults = new HashMap<>(0);
  private final boolean showsAccounts;
  private final boolean readByCaller;

  // Resources refer to one another, so these are set once more while the model is built.
  private RelationNames relations = RelationNames.NONE;
  private @Nullable Ownership ownership;
  private List<SortTerm> defaultSort = List.of();
  private List<ApiField> fileFields = List.of();
  private List<TableName> dependsOn = List.of();

  ApiResource(Exposures exposures, List<ApiField> fields, int defaultMaxLimit) {
    this.exposures = exposures;
    this.table = exposures.table();
    this.spec = exposures.spec();
    this.name = spec.table.name();
    this.fields = fields;
    this.maxLimit = spec.maxLimit > 0 ? spec.maxLimit : defaultMaxLimit;
    showsAccounts = exposures.accounts().isPresent();
    fields.forEach(
        field ->
            exposures
                .callerDefault(field.column())
                .ifPresent(value -> callerDefaults.put(field, value.name())));
    readByCaller =
        grants(Operation.READ).stream().flatMap(Grant::callerNames).findAny().isPresent();
    fields.forEach(field -> byName.put(field.name(), field));
    fields.forEach(field -> byColumn.put(field.column().name(), field));
    List<DeclaredName> declaredKey = spec.marks.get(ResourceSpec.Mark.KEY);
    List<ApiField> parts =
        columns(
            declaredKey == null
                ? table.primaryKey()
                : declaredKey.stream().map(DeclaredName::name).toList());
    // A key travels in URLs and cursors, so one that not everybody may see cannot serve as a key.
    key =
        parts.stream().allMatch(part -> part.exposure() == ApiField.Exposure.VISIBLE)
            ? parts
            : List.of();
  }

  /** Describes the rows of a function or an aggregate. Who may have them is decided before. */
  public static ApiResource ofResult(String name, List<ApiField> fields, int maxLimit) {
    ResourceSpec spec = new ResourceSpec(new DeclaredName(name, name));
    spec.accessToAll = List.of(new Grant(new DeclaredName("public", name)));
    TableInfo table = TableInfo.ofQuery(RESULT, fields.stream().map(ApiField::column).toList());
    return new ApiResource(new Exposures(table, spec), fields, maxLimit);
  }

  public boolean isMaterialized() {
    return table.materialized();
  }

  public boolean isResult() {
    return table.name().schema().isEmpty();
  }

  public DerivedFields derived() {
    return derived;
  }

  public boolean isLive() {
    return spec.live != null;
  }

  /** The tables in which any change may alter which of its rows a caller sees. */
  public List<TableName> dependsOn() {
    return dependsOn;
  }

  void dependOn(List<TableName> tables) {
    dependsOn = tables;
  }

  /** How a list finds its total, unless the request says. */
  public Counting counting() {
    return spec.count;
  }

  public boolean hasAggregates() {
    return spec.aggregate;
  }

  public String name() {
    return name;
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
    return relations;
  }

  public @Nullable Ownership ownership() {
    return ownership;
  }

  public List<SortTerm> defaultSort() {
    return defaultSort;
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
            field -> {
              Column.OfView view = field.column().view();
              return view == null
                  ? place.equals(new Column.Place(table.name(), field.column().name()))
                  : view.base() != null && view.reads().contains(place);
            });
  }

  /** The owner's column, if it is in this table. */
  public @Nullable ApiField ownerField() {
    return ownership != null && ownership.parents().isEmpty() ? ownership.field() : null;
  }

  /** How long its answers are cached, if they are. */
  public @Nullable Duration cacheLifetime() {
    return spec.cache;
  }

  /** The text search configuration that is declared for its vectors. */
  public @Nullable String searchConfig() {
    return spec.searchConfig == null ? null : spec.searchConfig.name();
  }

  /** Whether the database sees to it that a key names one row at most. */
  public boolean hasUniqueKey() {
    return !table.hasHeirs()
        && table.isUnique(key.stream().map(part -> part.column().name()).toList());
  }

  /** How the caller's statements can lock a row, which takes the right to update it. */
  public ViewInfo.Locking locking(Audience audience) {
    return databaseGrants().allows(Operation.UPDATE, audience)
            && fields.stream().anyMatch(field -> field.column().rights().update())
        ? table.definition().locking()
        : ViewInfo.Locking.NONE;
  }

  public boolean holdsAccounts() {
    return spec.accounts;
  }

  /** Whether it holds the accounts, or is a view that shows any of their columns. */
  public boolean showsAccounts() {
    return showsAccounts;
  }

  /** The field that says which account a row is. A view may have none. */
  public Optional<ApiField> accountKey() {
    return showsAccounts
        ? exposures.accountKey().map(column -> byColumn.get(column.name()))
        : Optional.empty();
  }

  /** Whether the account table has a column with this mark that cannot be written here. */
  public boolean lacksAccountField(ResourceSpec.Mark mark) {
    return accountFields(mark).isEmpty()
        && exposures
            .accounts()
            .filter(accounts -> !accounts.spec().marked(mark).isEmpty())
            .isPresent();
  }

  /** Whether it is an account's role, active flag or hash, also in a view. */
  public boolean isGuarded(ApiField field) {
    return showsAccounts && exposures.isOfAccount(ResourceSpec.Mark.GUARDED, field.column());
  }

  /** Those of an account that have any of these marks, also in a view. */
  public List<ApiField> accountFields(ResourceSpec.Mark... marks) {
    return !showsAccounts
        ? List.of()
        : fields.stream()
            .filter(
                field ->
                    Stream.of(marks).anyMatch(mark -> exposures.isOfAccount(mark, field.column())))
            .toList();
  }

  /** Whether clients choose the key, so that a PUT can create. */
  public boolean hasChosenKey() {
    return supports(Operation.CREATE)
        && key.stream()
            .noneMatch(part -> hasOwnDefault(part) || part.input() == ApiField.Input.READ_ONLY);
  }

  /** Programs rely on a PUT creating through a view, whatever the default of the table below. */
  private static boolean hasOwnDefault(ApiField field) {
    return field.column().hasDefault() && field.column().inheritedDefault() == null;
  }

  /** A view takes only the writes that its access rules name. */
  public boolean supports(Operation operation) {
    return operation == Operation.READ || !table.view() || spec.access.containsKey(operation);
  }

  /** An operation with no grants is for admins. */
  public List<Grant> grants(Operation operation) {
    return spec.access.getOrDefault(
        operation, spec.accessToAll == null ? List.of() : spec.accessToAll);
  }

  public Stream<Grant> grants() {
    return Stream.of(Operation.values()).flatMap(operation -> grants(operation).stream());
  }

  /** The kinds of caller, admins aside, that its rules and the database's roles tell apart. */
  public Stream<Audience> audiences() {
    return audiences(grants(), databaseGrants().security());
  }

  static Stream<Audience> audiences(Stream<Grant> grants, @Nullable RowSecurity security) {
    List<String> roles =
        Stream.concat(
                Stream.of("user"),
                security == null
                    ? Stream.empty()
                    : security.roles().stream().map(DeclaredName::name))
            .toList();
    Stream<Audience> signedIn =
        Stream.concat(Stream.of("user"), grants.map(grant -> grant.who().name()))
            .flatMap(
                named ->
                    roles.stream()
                        .map(
                            role ->
                                new Audience(
                                    Audience.Level.USER, false, Set.copyOf(List.of(named, role)))));
    return Stream.concat(Stream.of(Audience.ANONYMOUS), signedIn).distinct();
  }

  /** Whether a rule for reading compares its rows with the caller's values. */
  public boolean isReadByCaller() {
    return readByCaller;
  }

  public TableGrants databaseGrants() {
    return exposures.grants();
  }

  /** Whether policies may hide rows from this caller's statements, or refuse them. */
  public boolean isUnderPolicies(Audience audience) {
    return databaseGrants().roleOf(audience) == null
        ? table.policies() == TableInfo.Policies.ENFORCED
        : table.view() || table.policies() != TableInfo.Policies.NONE;
  }

  /** Whether grants and policies alone govern it. A grant with no policy does not open accounts. */
  public boolean isLeftToPolicies() {
    return databaseGrants().security() != null
        && !spec.declaresAccess()
        && (!spec.accounts || table.policies() != TableInfo.Policies.NONE);
  }

  public boolean isOpenFor(Audience audience) {
    return audience.open()
        && !spec.declaresAccess()
        && !spec.accounts
        && databaseGrants().security() == null;
  }

  public Permit permit(Operation operation, Audience audience) {
    if (!databaseGrants().allows(operation, audience)) {
      return Permit.NONE;
    }
    return isOpenFor(audience) || isLeftToPolicies()
        ? Permit.ALL
        : Permit.of(grants(operation), audience);
  }

  /** The name of the caller's value that fills a field, if one does. */
  public @Nullable String callerDefault(ApiField field) {
    return callerDefaults.get(field);
  }

  boolean hasCallerDefaults() {
    return !callerDefaults.isEmpty();
  }

  /**
   * Whether a value of the field becomes that of a file column: its own, or one of a table that it
   * shows or inherits from.
   */
  public boolean leadsToFile(ApiField field) {
    return fileFields.contains(field);
  }

  /** Its file columns, also those that are hidden. */
  public List<Column> fileColumns() {
    return table().columns().stream()
        .filter(column -> spec.has(ResourceSpec.Mark.FILE, column.name()))
        .toList();
  }

  public boolean leadsToFiles() {
    return !fileFields.isEmpty();
  }

  void leadToFiles(List<ApiField> found) {
    fileFields = found;
  }

  public boolean holdsFile(ApiField field) {
    return spec.has(ResourceSpec.Mark.FILE, field.column().name());
  }

  boolean isLinkable(Relation parent) {
    return parent.first().fromFields().stream()
        .anyMatch(field -> spec.has(ResourceSpec.Mark.LINKABLE, field.column().name()));
  }

  /**
   * Returns the caller's permit.
   *
   * @throws AccessDenied if it covers no row at all
   */
  public Permit authorize(Operation operation, Audience audience) {
    Permit permit = permit(operation, audience);
    if (permit.isDenied()) {
      throw denied(operation);
    }
    return permit;
  }

  public AccessDenied denied(Operation operation) {
    return new AccessDenied(operation.verb() + " " + name);
  }

  Exposures exposures() {
    return exposures;
  }

  ResourceSpec spec() {
    return spec;
  }

  void link(RelationNames names) {
    relations = names;
  }

  void ownBy(@Nullable Ownership owner) {
    ownership = owner;
  }

  void sortBy(List<SortTerm> sort) {
    defaultSort = sort;
  }

  @Override
  public String toString() {
    return name;
  }
}
