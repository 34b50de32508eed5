package dev.trestle.internal.feature.csv;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.EncodedFile;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.validation.Validation;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * A file whose dialect and header have been found.
 *
 * @param fields the field of each column; null for one with no heading, and for one that is skipped
 * @param nulls the cell that stands for null
 */
record CsvFile(
    Lines lines,
    Lines.Line header,
    List<@Nullable ApiField> fields,
    QueryString options,
    String nulls,
    EmptyRows emptyRows) {
  private static final int HEADER_WITHIN = 20;
  private static final int OPENING = 32;

  /**
   * What a row of empty cells means. An export writes a row of nulls so, and a spreadsheet writes a
   * blank row so.
   */
  enum EmptyRows {
    SKIP,
    KEEP,
    AMBIGUOUS;

    /**
     * Without the option, such a row is blank unless an export could have written it. It is kept in
     * a file that begins byte for byte as the export of the whole table does.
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
      String chosen = CsvImport.choice(options, "emptyRows", "skip", "keep");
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

  private record Candidate(
      Lines lines, List<Lines.Line> above, Lines.Line header, long matches, boolean alone) {
    String advice() {
      if (alone) {
        return " The file has only one line. With curl, send it with --data-binary, since -d drops line ends.";
      }
      return matches == 0 ? " If the columns were not split, set the option delimiter." : "";
    }
  }

  /** The header is the line, under the delimiter, that names the most fields. */
  static CsvFile open(CsvImport upload, ApiResource resource, Audience audience)
      throws IOException {
    QueryString options = upload.options();
    EncodedFile file = new EncodedFile(upload.file(), upload.encoding());
    String opening = opening(file);
    List<ApiField> known =
        resource.fields().stream().filter(field -> field.isKnownTo(audience)).toList();
    Candidate best = null;
    for (char delimiter : delimiters(opening, options.single("delimiter")).toCharArray()) {
      Lines lines = new Lines(file, delimiter, false);
      List<Lines.Line> start = firstLines(lines);
      for (int i = 0; i < start.size(); i++) {
        long matches =
            start.get(i).cells().stream().filter(cell -> field(cell, known) != null).count();
        if (best == null || matches > best.matches) {
          best =
              new Candidate(lines, start.subList(0, i), start.get(i), matches, start.size() == 1);
        }
      }
    }
    if (best == null) {
      throw Problems.malformed(
          "The file is empty or not CSV. It needs a header that names fields of " + resource + ".");
    }
    Lines lines = new Lines(file, best.lines.delimiter(), isSpaced(best));
    List<@Nullable ApiField> fields =
        fields(
            best,
            known,
            new WriteLimits(resource, Operation.CREATE, audience),
            skipped(best.header, options));
    List<ApiField> exported = known.stream().filter(field -> field.isShownTo(audience)).toList();
    return new CsvFile(
        lines,
        best.header,
        fields,
        options,
        Objects.requireNonNullElse(options.single("nulls"), ""),
        EmptyRows.of(lines, best.header, fields, exported, options));
  }

  /** People who type a file put a space after every delimiter, in the header too. */
  private static boolean isSpaced(Candidate found) throws IOException {
    List<String> bare = new ArrayList<>();
    for (Lines.Line line : firstLines(found.lines)) {
      for (int i = 1; line.number() >= found.header.number() && i < line.cells().size(); i++) {
        if (!line.quoted().get(i) && line.cell(i) != null) {
          bare.add(line.cell(i));
        }
      }
    }
    return !bare.isEmpty() && bare.stream().allMatch(cell -> cell.startsWith(" "));
  }

  /** Whether a column has a heading, and no field since it is skipped. */
  boolean isSkipped(int column) {
    return column < fields.size()
        && fields.get(column) == null
        && !Objects.requireNonNullElse(header.cell(column), "").isBlank();
  }

  private static Set<String> skipped(Lines.Line header, QueryString options) {
    List<String> headings = header.cells().stream().filter(Objects::nonNull).toList();
    Set<String> skipped = new HashSet<>();
    for (String list : options.all("skipColumns")) {
      for (String name : headings.contains(list) ? List.of(list) : List.of(list.split(",", -1))) {
        List<String> found =
            headings.stream().filter(heading -> squeezed(heading).equals(squeezed(name))).toList();
        skipped.addAll(found);
        if (found.isEmpty()) {
          throw new InvalidQuery(
              "query.skipColumns",
              "unknown_field",
              "names "
                  + Names.shown(name)
                  + ", which is no heading of the file."
                  + Names.suggestion(name, headings));
        }
      }
    }
    return skipped;
  }

  /** Passes each row below the header. A visitor may call it too, for a look at the whole file. */
  void forEach(Predicate<Lines.Line> visitor) {
    Uncheck.run(
        () ->
            lines.read(
                line ->
                    line.number() <= header.number()
                        || !isRow(line)
                        || visitor.test(withNulls(line))));
  }

  private boolean isRow(Lines.Line line) {
    return !line.isBlank() || (emptyRows != EmptyRows.SKIP && line.hasOnlyNulls(fields.size()));
  }

  /** As in PostgreSQL's COPY: where null has a mark, an empty cell is the empty string. */
  private Lines.Line withNulls(Lines.Line line) {
    if (nulls.isEmpty()) {
      return line;
    }
    List<@Nullable String> cells = new ArrayList<>(line.cells());
    for (int i = 0; i < Math.min(cells.size(), fields.size()); i++) {
      if (fields.get(i) != null && !line.quoted().get(i)) {
        String cell = Objects.requireNonNullElse(cells.get(i), "");
        cells.set(i, cell.equals(nulls) ? null : cell);
      }
    }
    return new Lines.Line(line.number(), cells, line.quoted());
  }

  private static List<@Nullable ApiField> fields(
      Candidate found, List<ApiField> known, WriteLimits limits, Set<String> skipped) {
    List<@Nullable ApiField> fields = new ArrayList<>();
    Validation at = Validation.start(null).at("body").at(Math.toIntExact(found.header.number()));
    for (String heading : found.header.cells()) {
      boolean wanted = !skipped.contains(heading);
      ApiField field = wanted ? field(heading, known) : null;
      if (field != null && fields.contains(field)) {
        at.at(field.name()).reject("repeated", "is the heading of two columns");
      } else if (wanted && field == null && heading != null && !heading.isBlank()) {
        at.at(heading)
            .reject(
                "unknown_field",
                "is not a field."
                    + Names.suggestion(
                        heading,
                        known.stream().filter(limits::maySuggest).map(ApiField::name).toList())
                    + " To leave the column out, name it in the option skipColumns."
                    + found.advice());
      }
      fields.add(field);
    }
    // A title has a cell or two. A fuller line above the header would be a row that is lost.
    for (Lines.Line line : found.above) {
      if (line.cells().stream().filter(cell -> cell != null && !cell.isBlank()).count()
          > Math.max(1, Math.min(2, found.matches - 1))) {
        at.reject(
            "misplaced_header",
            "looks like the header, but line "
                + line.number()
                + " above it has several cells. Remove what stands above the header.");
      }
    }
    at.finish();
    return fields;
  }

  private static @Nullable ApiField field(@Nullable String heading, List<ApiField> known) {
    if (heading == null) {
      return null;
    }
    String text = Formulas.unescape(heading);
    List<ApiField> exact = known.stream().filter(field -> field.name().equals(text)).toList();
    List<ApiField> found =
        exact.isEmpty()
            ? known.stream()
                .filter(
                    field ->
                        field.column().name().equals(text)
                            || squeezed(field.name()).equals(squeezed(text)))
                .toList()
            : exact;
    return found.size() == 1 ? found.get(0) : null;
  }

  private static String squeezed(String name) {
    return name.replaceAll("[\\s\\h_()\\[\\]/\\p{Sc}-]+", "").toLowerCase(Locale.ROOT);
  }

  private static List<Lines.Line> firstLines(Lines lines) throws IOException {
    List<Lines.Line> start = new ArrayList<>();
    try {
      lines.read(
          line ->
              (line.isBlank()
                      || String.valueOf(line.cell(0)).startsWith("sep=")
                      || start.add(line.shortened()))
                  && start.size() < HEADER_WITHIN);
    } catch (Problem wrongDialectOrLaterFault) {
      // Another delimiter may fit. If this one is chosen, reading the rows reports the fault.
    }
    return start;
  }

  /** The first characters of a file that is text. */
  private static String opening(EncodedFile file) throws IOException {
    try (InputStream in = Files.newInputStream(file.path())) {
      if (HexFormat.of().formatHex(in.readNBytes(4)).matches("504b0304|d0cf11e0")) {
        throw Problems.malformed("The file is a workbook or an archive. Save its sheet as CSV.");
      }
    }
    try (Reader text = file.open()) {
      char[] start = new char[OPENING];
      String opening = new String(start, 0, IOUtils.read(text, start));
      if (opening.lines().limit(1).anyMatch(line -> line.contains("\0"))) {
        throw file.invalidLine();
      }
      return opening;
    } catch (CharacterCodingException e) {
      throw file.invalidLine();
    }
  }

  private static String delimiters(String opening, @Nullable String named) {
    if (named != null) {
      if (!named.matches("tab|[^\"\\r\\n\\w#]")) {
        throw new InvalidQuery(
            "query.delimiter", "not_allowed", "must be one character of punctuation, or tab");
      }
      return named.equals("tab") ? "\t" : named;
    }
    Matcher hint = Pattern.compile("\"?sep=([^\"\\r\\n\\w#])").matcher(opening);
    return hint.lookingAt() ? hint.group(1) : ",;\t|";
  }
}
