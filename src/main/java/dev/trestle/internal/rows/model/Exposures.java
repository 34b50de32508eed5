package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField.Exposure;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Codecs;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Decides who may see and write each column of a table. Restrictions add up, and follow the data:
 * to a table that inherits, to a generated column, and through a view.
 */
public final class Exposures {
  /** A trigger's row as the argument of a function, or cast to text. */
  private static final Pattern WHOLE_ROW =
      Pattern.compile("(?i)[(,]\\s*new(\\.\\*)?\\s*[),]|\\bnew\\s*::");

  /** What the marks say of a column, whatever the database grants. */
  private record Restriction(Exposure writers, boolean writeOnly) {
    static final Restriction NONE = new Restriction(Exposure.VISIBLE, false);

    Restriction and(Restriction other) {
      return new Restriction(
          writers.compareTo(other.writers) < 0 ? other.writers : writers,
          writeOnly || other.writeOnly);
    }

    Exposure readers() {
      return writeOnly && writers != Exposure.HIDDEN ? Exposure.WRITE_ONLY : writers;
    }
  }

  /** A column of another relation, whose values one of ours has. */
  private record Source(Exposures of, Column column) {}

  private final TableInfo table;
  private final ResourceSpec spec;
  private final TableGrants grants;
  private final Function<TableName, Optional<Exposures>> others;
  private final Supplier<Stream<Exposures>> children;
  private final Map<String, Restriction> marked = new ConcurrentHashMap<>();

  Exposures(
      TableInfo table,
      ResourceSpec spec,
      TableGrants grants,
      Function<TableName, Optional<Exposures>> others,
      Supplier<Stream<Exposures>> children) {
    this.children = children;
    this.table = table;
    this.spec = spec;
    this.grants = grants;
    this.others = others;
  }

  /** For rows that belong to no table. */
  Exposures(TableInfo table, ResourceSpec spec) {
    this(table, spec, TableGrants.UNUSED, name -> Optional.empty(), Stream::empty);
  }

  TableInfo table() {
    return table;
  }

  ResourceSpec spec() {
    return spec;
  }

  TableGrants grants() {
    return grants;
  }

  List<String> keyColumns() {
    List<DeclaredName> declared = spec.marks.get(Mark.KEY);
    return declared == null
        ? table.primaryKey()
        : declared.stream().map(DeclaredName::name).toList();
  }

  ApiField.Guard of(Column column) {
    Restriction all = withChildren(column).and(granted(column));
    // Nobody writes a computed column, so being write-only leaves nothing of it.
    return all.writeOnly && column.filling() == Column.Filling.GENERATED
        ? new ApiField.Guard(Exposure.HIDDEN, Exposure.HIDDEN, grants)
        : new ApiField.Guard(all.readers(), all.writers, grants);
  }

  /** Whether it is write-only, be it hidden as well. */
  public boolean isSecret(Column column) {
    return withChildren(column).and(granted(column)).writeOnly;
  }

  /** Whether nothing but its name makes it write-only. */
  public boolean isWriteOnlyByName(Column column) {
    return looksSecret(column)
        && column.rights().select()
        && restriction(column).writers != Exposure.HIDDEN
        && !spec.has(Mark.WRITE_ONLY, column.name())
        && inherited(column).noneMatch(source -> source.of.restriction(source.column).writeOnly);
  }

  /**
   * Whether it has taken marks in a view that calls functions, of which only the text can be
   * judged.
   */
  public boolean mayBeMarkedByCode(Column column) {
    return table.view()
        && !table.definition().code().parts().isEmpty()
        && !isShownAsItIs(column)
        && declared(column).equals(Restriction.NONE)
        && !marked(column).equals(Restriction.NONE);
  }

  boolean isReadOnly(Column column) {
    return spec.has(Mark.READ_ONLY, column.name())
        || inherited(column).anyMatch(source -> source.of.isReadOnly(source.column));
  }

  /**
   * The name of the caller's value that fills it. Only a column that is shown as it is can inherit
   * one.
   */
  Optional<DeclaredName> callerDefault(Column column) {
    return Optional.ofNullable(spec.callerDefaults.get(column.name()))
        .or(
            () ->
                inherited(column)
                    .filter(
                        source -> !column.isComputed() && (!table.view() || isShownAsItIs(column)))
                    .flatMap(source -> source.of.callerDefault(source.column).stream())
                    .findFirst());
  }

  /**
   * Whether it has this mark in the account table, or is a view's way to write a column that has.
   * Listing it as visible does not lift that.
   */
  boolean isOfAccount(Mark mark, Column column) {
    return spec.accounts
        ? spec.has(mark, column.name())
        : !column.isComputed()
            && underView(column).anyMatch(source -> source.of.isOfAccount(mark, source.column));
  }

  /** What is declared of the file column that it is, shows or inherits. */
  Stream<FileSpec> files(Column column) {
    return Stream.concat(
        spec.filesOf(column.name()),
        !table.view() || isShownAsItIs(column)
            ? sources(column).flatMap(source -> source.of.files(source.column))
            : Stream.empty());
  }

  /** Its own, and in a view also those that guard an account's login and hash. */
  Stream<ResourceSpec.FieldRule> rules(Column column) {
    Stream<ResourceSpec.FieldRule> own =
        spec.rules.stream().filter(rule -> rule.column().name().equals(column.name()));
    return isShownAsItIs(column)
            && (isOfAccount(Mark.LOGIN, column) || isOfAccount(Mark.PASSWORD, column))
        ? Stream.concat(own, underView(column).flatMap(source -> source.of.rules(source.column)))
        : own;
  }

  /** The account table, if this is it, or is a view that shows or writes any of its columns. */
  Optional<Exposures> accounts() {
    if (spec.accounts) {
      return Optional.of(this);
    }
    return table.columns().stream()
        .filter(column -> isShownAsItIs(column) || !column.isComputed())
        .flatMap(column -> Stream.ofNullable(column.view()))
        .flatMap(view -> view.reads().stream())
        .flatMap(place -> others.apply(place.table()).stream())
        .filter(under -> under.spec.accounts)
        .findFirst();
  }

  /** The one column that says which account a row is, if there is one. */
  Optional<Column> accountKey() {
    if (spec.accounts) {
      return keyColumns().stream().findFirst().flatMap(table::column);
    }
    return table.columns().stream()
        .filter(Exposures::isShownAsItIs)
        .filter(
            column ->
                underView(column)
                    .anyMatch(
                        source ->
                            table.definition().readsRowByRow().contains(source.of.table.name())
                                && source.of.accountKey().equals(Optional.of(source.column))))
        .findFirst();
  }

  private static boolean isShownAsItIs(Column column) {
    return column.view() != null && column.view().base() != null;
  }

  private static Restriction granted(Column column) {
    Column.Rights rights = column.rights();
    return new Restriction(
        rights.select() || rights.insert() ? Exposure.VISIBLE : Exposure.HIDDEN, !rights.select());
  }

  /** A table's rows include those of the tables that inherit from it. */
  private Restriction withChildren(Column column) {
    return children
        .get()
        .filter(child -> !isListed(column))
        .flatMap(child -> child.table.column(column.name()).stream().map(child::declared))
        .reduce(restriction(column), Restriction::and);
  }

  private Restriction restriction(Column column) {
    boolean telling =
        column.type().is("tsvector")
            && !isListed(column)
            && !spec.has(Mark.WRITE_ONLY, column.name())
            && table.columns().stream().anyMatch(source -> isTold(source, column));
    return marked(column).and(telling ? new Restriction(Exposure.HIDDEN, false) : Restriction.NONE);
  }

  /** A search vector may hold the words of any text in its row, and of whatever its maker names. */
  private boolean isTold(Column source, Column vector) {
    Exposure readers = marked(source).and(granted(source)).readers();
    return Codecs.of(source.type()).isText()
        ? readers != Exposure.VISIBLE
        : !source.type().is("tsvector")
            && readers.compareTo(marked(vector).readers()) > 0
            && feeds(source, vector);
  }

  /** A view's definition names all its columns, so there only those that hold words count. */
  private boolean feeds(Column source, Column vector) {
    PgType type = source.type();
    boolean wordy =
        Codecs.of(type).isJson()
            || type.element() != null
            || type.labels() != null
            || !table.view();
    return (vector.sources().isEmpty() && wordy && Names.mentions(vector.maker(), source.name()))
        || WHOLE_ROW.matcher(vector.maker()).find();
  }

  private Restriction marked(Column column) {
    Restriction known = marked.get(column.name());
    if (known == null) {
      Stream<Restriction> ofRow =
          isListed(column)
              ? Stream.empty()
              : column.sources().stream()
                  .flatMap(name -> table.column(name).stream())
                  .map(this::marked);
      known =
          Stream.concat(ofRow, inherited(column).map(this::passedOn))
              .reduce(declared(column), Restriction::and);
      marked.put(column.name(), known);
    }
    return known;
  }

  private Restriction declared(Column column) {
    String name = column.name();
    Exposure writers = Exposure.VISIBLE;
    if (spec.has(Mark.HIDDEN, name)
        || (spec.onlyColumns != null && !spec.onlyColumns.contains(name))) {
      writers = Exposure.HIDDEN;
    } else if (spec.has(Mark.ADMIN_ONLY, name)) {
      writers = Exposure.ADMIN_ONLY;
    } else if (spec.has(Mark.OWNER_ONLY, name)) {
      writers = Exposure.OWNER_ONLY;
    }
    return new Restriction(writers, spec.has(Mark.WRITE_ONLY, name) || looksSecret(column));
  }

  /** A column that is declared to be for admins is theirs to read, unless it holds a password. */
  private boolean looksSecret(Column column) {
    return !isListed(column)
        && (SecretNames.isPassword(column)
            || (SecretNames.isSecret(column) && !spec.has(Mark.ADMIN_ONLY, column.name())));
  }

  /** What is for the owner there is for admins here, unless both have the same owner. */
  private Restriction passedOn(Source source) {
    Restriction there =
        table.view() ? source.of.withChildren(source.column) : source.of.restriction(source.column);
    boolean forAdmins =
        (there.writers == Exposure.OWNER_ONLY && !hasSameOwner(source.of))
            || (!table.view() && source.of.spec.has(Mark.GUARDED, source.column.name()));
    return forAdmins ? there.and(new Restriction(Exposure.ADMIN_ONLY, false)) : there;
  }

  private boolean hasSameOwner(Exposures other) {
    if (!table.view()) {
      return spec.owner != null || spec.accounts;
    }
    return table.definition().readsRowByRow().contains(other.table.name())
        && owner().stream()
            .filter(Exposures::isShownAsItIs)
            .flatMap(this::underView)
            .anyMatch(
                source ->
                    source.of.equals(other) && other.owner().equals(Optional.of(source.column)));
  }

  private Optional<Column> owner() {
    return spec.owner != null
        ? table.column(spec.owner.name())
        : spec.accounts ? accountKey() : Optional.empty();
  }

  /** The columns of other relations whose marks it has. */
  private Stream<Source> inherited(Column column) {
    return isListed(column) ? Stream.empty() : sources(column);
  }

  private Stream<Source> sources(Column column) {
    return Stream.concat(
        underView(column),
        Stream.concat(table.ancestors().stream(), Stream.ofNullable(table.partitionOf()))
            .flatMap(parent -> source(new Column.Place(parent, column.name()))));
  }

  private Stream<Source> underView(Column column) {
    return Stream.ofNullable(column.view())
        .flatMap(view -> view.from().stream())
        .flatMap(this::source);
  }

  private Stream<Source> source(Column.Place place) {
    return others.apply(place.table()).stream()
        .flatMap(
            other ->
                other.table.column(place.column()).stream()
                    .map(column -> new Source(other, column)));
  }

  private boolean isListed(Column column) {
    return spec.has(Mark.VISIBLE, column.name());
  }
}
