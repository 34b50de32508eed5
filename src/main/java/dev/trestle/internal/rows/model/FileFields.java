package dev.trestle.internal.rows.model;

import java.util.List;
import java.util.stream.Stream;

/**
 * The fields of a resource that hold the ids of files.
 *
 * @param declared its own file columns, also those that are hidden
 * @param written those through which a caller could put an id into a file column: its own, or one
 *     of a table that it shows or inherits from
 */
public record FileFields(List<ApiField> declared, List<ApiField> written, Exposures exposures) {
  FileFields(Exposures exposures, List<ApiField> fields) {
    this(
        fields.stream()
            .filter(field -> exposures.spec().filesOf(field.column().name()).findAny().isPresent())
            .toList(),
        fields.stream()
            .filter(field -> exposures.files(field.column()).findAny().isPresent())
            .toList(),
        exposures);
  }

  /** All of them hold. */
  public Stream<FileSpec> specsOf(ApiField field) {
    return exposures.files(field.column());
  }
}
