package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.text.DeclaredName;
import java.util.List;
import java.util.regex.Pattern;

/**
 * What {@code file} declares about a column.
 *
 * @param types the media types that it takes; empty for all
 * @param removes whether a file goes once no row refers to it
 */
public record FileSpec(DeclaredName column, List<String> types, long maxSize, boolean removes) {
  public static final Pattern TYPE = Pattern.compile("[\\w*.+-]+/[\\w*.+-]+");

  public FileSpec(DeclaredName column) {
    this(column, List.of(), Long.MAX_VALUE, false);
  }
}
