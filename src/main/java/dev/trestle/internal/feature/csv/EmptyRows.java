package dev.trestle.internal.feature.csv;

import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.model.ApiField;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a row of empty cells means. An export writes a row of nulls so, and a spreadsheet writes a
 * blank row so.
 */
enum EmptyRows {
  SKIP,
  KEEP,
  AMBIGUOUS;

  /**
   * Without the option, such a row is blank unless an export could have written it. It is kept in a
   * file that begins byte for byte as the export of the whole table does.
   *
   * @param exported the fields of that export
   */
  static EmptyRows of(
      Lines lines,
      Lines.Line header,
      List<@Nullable ApiField> fields,
      List<ApiField> exported,
      QueryString options)
      throws IOException {
    String chosen = CsvOptions.of(options, "emptyRows", "skip", "keep");
    if (!chosen.isEmpty()) {
      return chosen.equals("keep") ? KEEP : SKIP;
    }
    boolean marked = !Objects.toString(options.single("nulls"), "").isEmpty();
    if (marked || header.number() > 1 || lines.delimiter() != ',') {
      return SKIP;
    }
    for (int i = 0; i < fields.size(); i++) {
      ApiField field = fields.get(i);
      String heading = Formulas.unescape(Objects.requireNonNullElse(header.cell(i), ""));
      if (field == null || !field.name().equals(heading) || ColumnReader.refusesNull(field)) {
        return SKIP;
      }
    }
    byte[] start = CsvExport.header(exported.stream().map(ApiField::name).toList());
    try (InputStream in = Files.newInputStream(lines.file().path())) {
      return Arrays.equals(in.readNBytes(start.length), start) ? KEEP : AMBIGUOUS;
    }
  }
}
