package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.validation.Rule;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A column as the API shows it. Compared by identity, which keeps plan look-ups cheap. */
public record ApiField(
    String name,
    Column column,
    Codec codec,
    Guard guard,
    Input input,
    Uses uses,
    Checks checks,
    @Nullable Derivation derivation) {
  /** How a field that is no column gets its value. It is there only where a request names it. */
  public sealed interface Derivation {
    /** A function of the row. */
    record Computed(TableName function) implements Derivation {}

    /** The number of related rows that the caller may see. */
    record Count(Relation relation) implements Derivation {}
  }

  /** A value of a function or an aggregate, which everybody may see who gets it. */
  public static ApiField of(String name, Column column, boolean bigNumbersAsStrings) {
    return new ApiField(
        name,
        column,
        Codecs.of(column.type(), bigNumbersAsStrings),
        new Guard(Exposure.VISIBLE, Exposure.VISIBLE, TableGrants.UNUSED),
        Input.READ_ONLY,
        new Uses(true, true),
        new Checks(
            Rule.all(List.of()),
            ColumnRules.of(column, TableInfo.ofQuery(name, List.of(column)), false),
            true),
        null);
  }

  ApiField derivedBy(Derivation how, Uses allowed) {
    return new ApiField(name, column, codec, guard, input, allowed, checks, how);
  }

  /** The same with another codec, for a value that no query can name. */
  public ApiField writtenBy(Codec other) {
    return new ApiField(
        name, column, other, guard, input, new Uses(false, false), checks, derivation);
  }

  ApiField hidden() {
    return new ApiField(
        name,
        column,
        codec,
        new Guard(Exposure.HIDDEN, Exposure.HIDDEN, guard.grants),
        input,
        uses,
        checks,
        derivation);
  }

  /** Who may see it. */
  public enum Exposure {
    VISIBLE,
    OWNER_ONLY,
    ADMIN_ONLY,
    WRITE_ONLY,
    HIDDEN
  }

  /**
   * Who may read it, and who may write it. The two differ for a write-only field, whose other
   * restrictions still hold.
   */
  public record Guard(Exposure exposure, Exposure writers, TableGrants grants) {}

  /** How a body treats it. */
  public enum Input {
    REQUIRED,
    OPTIONAL,
    GENERATE_UUID,
    READ_ONLY
  }

  /** Where a query may name it. */
  public record Uses(boolean sortable, boolean filterable) {}

  /**
   * The rules of a field.
   *
   * @param declared the user's, which run before the type is checked, and may clean
   * @param derived the schema's, which run after
   */
  public record Checks(Rule<Object> declared, Rule<Object> derived, boolean nullable) {}

  /** Whether its name says that the database, and not a client, keeps it. */
  public static boolean isStamp(Column column) {
    return Set.of("createdAt", "updatedAt").contains(Names.camel(column.name()));
  }

  public PgType type() {
    return column.type();
  }

  /** The columns of tables that a view's field shows as they are. Any other field has none. */
  List<Column.Place> shownColumns() {
    Column.OfView view = column.view();
    return view == null || view.base() == null ? List.of() : view.reads();
  }

  public Exposure exposure() {
    return guard.exposure;
  }

  public Exposure writers() {
    return guard.writers;
  }

  /** Whether the caller may read it in every row, and so may filter, sort and search by it. */
  public boolean isOpenTo(Audience audience) {
    return switch (guard.exposure) {
      case VISIBLE -> !guard.grants.withholds(column, audience);
      case OWNER_ONLY, ADMIN_ONLY -> audience.isAdmin();
      case WRITE_ONLY, HIDDEN -> audience.isSystem() && column.rights().select();
    };
  }

  /** Whether the caller may read it in any row. */
  public boolean isShownTo(Audience audience) {
    return isOpenTo(audience)
        || (guard.exposure == Exposure.OWNER_ONLY
            && audience.level() == Audience.Level.USER
            && !guard.grants.withholds(column, audience));
  }

  /** Whether a statement of this caller may read it, be it only to judge a row. */
  public boolean isSelectableBy(Audience audience) {
    return column.rights().select() && guard.grants.allows(Operation.READ, column, audience);
  }

  /** Whether the caller may name it in a body. */
  public boolean isKnownTo(Audience audience) {
    return isShownTo(audience)
        || switch (guard.writers) {
          case VISIBLE, WRITE_ONLY, OWNER_ONLY -> true;
          case ADMIN_ONLY -> audience.isAdmin();
          case HIDDEN -> false;
        };
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  public boolean equals(@Nullable Object other) {
    return this == other;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(this);
  }

  @Override
  public String toString() {
    return name;
  }
}
