package dev.trestle.internal.rows.model;

import java.util.List;

/**
 * The fields of a resource that hold the ids of files.
 *
 * @param declared its own file columns, also those that are hidden
 * @param written those through which a caller could put an id into a file column: its own, or one
 *     of a table that it shows or inherits from
 */
public record FileFields(List<ApiField> declared, List<ApiField> written) {
  FileFields(Exposures exposures, List<ApiField> fields) {
    this(
        fields.stream()
            .filter(field -> exposures.spec().has(ResourceSpec.Mark.FILE, field.column().name()))
            .toList(),
        fields.stream().filter(field -> exposures.leadsToFile(field.column())).toList());
  }
}
