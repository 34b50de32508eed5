package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField.Exposure;
import dev.trestle.internal.rows.model.ResourceSpec.Mark;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Decides who may see and write each column of a table. Restrictions add up.
 *
 * @param ancestors the declarations of the tables from which it inherits, whose restrictions hold
 *     for it too
 */
record Exposures(
    TableInfo table, ResourceSpec spec, List<ResourceSpec> ancestors, TableGrants grants) {
  /** A trigger's row as the argument of a function, or cast to text. */
  private static final Pattern WHOLE_ROW =
      Pattern.compile("(?i)[(,]\\s*new(\\.\\*)?\\s*[),]|\\bnew\\s*::");

  ApiField.Guard of(Column column) {
    Exposure writers = writers(column);
    if (writers == Exposure.HIDDEN) {
      return new ApiField.Guard(writers, writers, grants);
    }
    return new ApiField.Guard(isWriteOnly(column) ? Exposure.WRITE_ONLY : writers, writers, grants);
  }

  /** Whether nothing but its name makes it write-only. */
  boolean isWriteOnlyByName(Column column) {
    return of(column).exposure() == Exposure.WRITE_ONLY
        && column.rights().select()
        && !has(Mark.WRITE_ONLY, column);
  }

  /** The columns from which this one is made, and which fewer callers may read. */
  List<Column> closerSources(Column column) {
    Exposure own = isWriteOnly(column) ? Exposure.WRITE_ONLY : declared(column);
    return table.columns().stream()
        .filter(source -> !source.type().is("tsvector") && feeds(source, column))
        .filter(source -> of(source).exposure().compareTo(own) > 0)
        .toList();
  }

  private Exposure writers(Column column) {
    boolean telling =
        column.type().is("tsvector")
            && !isListed(column)
            && (hasPrivateText() || !closerSources(column).isEmpty());
    return telling && !spec.has(Mark.WRITE_ONLY, column.name())
        ? Exposure.HIDDEN
        : declared(column);
  }

  private Exposure declared(Column column) {
    if (has(Mark.HIDDEN, column)
        || (spec.onlyColumns != null && !spec.onlyColumns.contains(column.name()))
        || !(column.rights().select() || column.rights().insert())) {
      return Exposure.HIDDEN;
    }
    boolean forOwner = has(Mark.OWNER_ONLY, column);
    boolean ownerless =
        !spec.has(Mark.OWNER_ONLY, column.name()) && spec.owner == null && !spec.accounts;
    if (has(Mark.ADMIN_ONLY, column) || inherits(Mark.GUARDED, column) || (forOwner && ownerless)) {
      return Exposure.ADMIN_ONLY;
    }
    return forOwner ? Exposure.OWNER_ONLY : Exposure.VISIBLE;
  }

  private boolean isWriteOnly(Column column) {
    return !column.rights().select()
        || has(Mark.WRITE_ONLY, column)
        || (!isListed(column)
            && (column.type().isText() || column.type().is("bytea"))
            && Names.isSecret(column.name()));
  }

  /** A search vector may hold the words of any text in its row. */
  private boolean hasPrivateText() {
    return table.columns().stream()
        .anyMatch(column -> column.type().isText() && of(column).exposure() != Exposure.VISIBLE);
  }

  /** A view's definition names all its columns, so there only those that hold words count. */
  private boolean feeds(Column source, Column made) {
    PgType type = source.type();
    boolean wordy =
        type.isJson() || type.element() != null || type.labels() != null || !table.view();
    return made.sources().contains(source.name())
        || (made.sources().isEmpty()
            && wordy
            && !made.maker().isEmpty()
            && Names.mentions(made.maker(), source.name()))
        || WHOLE_ROW.matcher(made.maker()).find();
  }

  private boolean isListed(Column column) {
    return spec.has(Mark.VISIBLE, column.name());
  }

  private boolean has(Mark mark, Column column) {
    return spec.has(mark, column.name()) || inherits(mark, column);
  }

  private boolean inherits(Mark mark, Column column) {
    return !isListed(column)
        && ancestors.stream().anyMatch(ancestor -> ancestor.has(mark, column.name()));
  }
}
