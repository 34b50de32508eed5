package dev.trestle.internal.feature.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.validation.Validation;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds rows that are probably no data, or not what they seem. Each has an option that says what to
 * do with it.
 */
final class NonDataRows {
  private static final int LONGEST_LABEL = 24;
  private static final BigDecimal ROUNDING = new BigDecimal("0.05");
  private static final Pattern TOTAL =
      Pattern.compile(
          "(?iu)\\h*(grand |sub-? ?)?(totals?|sum|(zwischen)?summe|sous-total|gesamt(summe|ergebnis)?|totale|totaal|somme|suma|summa|razem|celkem|итого|всего|合計|合计)"
              + "( g[eé]n[eé]ral| amount| (?-i:[A-Z]{3})| \\(.{1,12}\\))?\\h*:?\\h*");
  private static final Pattern SPLIT_NUMBER =
      Pattern.compile("(^|,)\\D?\\d{1,3},\\d{3}(\\.\\d+)?,|(^|,)-?\\d+,\\d\\d,");

  private final CsvFile file;
  private final List<@Nullable ColumnReader> columns;
  private final String totals;
  private final String repeatedHeader;
  private final boolean skipsTrailing;
  private final boolean quotesAll;
  private final Lazy<Boolean> delimiterEndsEveryRow = new Lazy<>(this::delimiterEndsEveryRow);

  private final Lazy<Set<Long>> linesOfTotals = new Lazy<>(this::linesOfTotals);

  NonDataRows(CsvFile file, List<@Nullable ColumnReader> columns) {
    this.file = file;
    this.columns = columns;
    totals = CsvImport.choice(file.options(), "totals", "skip", "keep");
    repeatedHeader = CsvImport.choice(file.options(), "repeatedHeader", "skip", "keep");
    skipsTrailing = !CsvImport.choice(file.options(), "trailingCells", "skip").isEmpty();
    // In a file that quotes everything, as banks' do, quotes do not set data apart.
    quotesAll = columns.size() > 1 && file.header().quoted().cardinality() == columns.size();
  }

  /** An export quotes such a cell, since a quoted one is always data. */
  static boolean isLabelOfTotals(byte[] cell) {
    return cell.length >= 3
        && cell.length <= 3 * LONGEST_LABEL
        && mayStartLabel(cell[0])
        && TOTAL.matcher(new String(cell, UTF_8)).matches();
  }

  /** Whether the line is a row to store. If not, it has been refused or is to be skipped. */
  boolean admit(Lines.Line line, Validation at) {
    if (file.emptyRows() == CsvFile.EmptyRows.AMBIGUOUS && line.isBlank()) {
      at.reject(
          "empty_row",
          "is empty, so it could be a blank row or a row of nulls. Remove it, or set the option emptyRows to skip or keep.");
      return false;
    }
    if (!repeatedHeader.equals("keep") && repeatsHeader(line)) {
      return leaveOut(
          repeatedHeader, at, "repeated_header", "is the header again", "repeatedHeader");
    }
    if (!totals.equals("keep") && hasLabel(line) && linesOfTotals.get().contains(line.number())) {
      return leaveOut(totals, at, "totals", "looks like a row of totals", "totals");
    }
    if (line.cells().size() > columns.size()
        && !skipsTrailing
        && endsEmpty(line)
        && !delimiterEndsEveryRow.get()) {
      at.reject(
          "extra_cell",
          "has "
              + line.cells().size()
              + " cells, and the header has "
              + columns.size()
              + ". Quote a value that holds the delimiter. If the last cells are just empty, set the option trailingCells to skip.");
      return false;
    }
    return true;
  }

  private static boolean leaveOut(
      String choice, Validation at, String code, String what, String option) {
    if (choice.isEmpty()) {
      at.reject(code, what + ". Set the option " + option + " to skip, or to keep if it is data.");
    }
    return false;
  }

  /** Files that were joined end to end each bring their byte-order mark. */
  private boolean repeatsHeader(Lines.Line line) {
    List<@Nullable String> headings = file.header().cells();
    for (int i = 0; i < headings.size(); i++) {
      String cell = line.cell(i);
      if (!Objects.equals(
          headings.get(i), cell != null && cell.startsWith("\uFEFF") ? cell.substring(1) : cell)) {
        return false;
      }
    }
    return line.quoted().equals(file.header().quoted());
  }

  private boolean hasLabel(Lines.Line line) {
    for (int i = 0; i < line.cells().size(); i++) {
      String cell = line.cell(i);
      if (cell != null
          && !cell.isEmpty()
          && cell.length() <= LONGEST_LABEL
          && mayStartLabel(cell.charAt(0))
          && (quotesAll || !line.quoted().get(i))
          && TOTAL.matcher(cell).matches()) {
        return true;
      }
    }
    return false;
  }

  /** Spares most cells the pattern. */
  private static boolean mayStartLabel(int first) {
    return first < 0 || first > 127 || " tsgrcz".indexOf(first | 0x20) >= 0;
  }

  /**
   * The labelled lines that sum a column, from the top or from the last such line. To be skipped,
   * the last line needs only its label.
   */
  private Set<Long> linesOfTotals() {
    Set<Long> found = new HashSet<>();
    Map<Integer, BigDecimal> all = new HashMap<>();
    Map<Integer, BigDecimal> group = new HashMap<>();
    AtomicLong labelledEnd = new AtomicLong();
    file.forEach(
        line -> {
          boolean labelled = hasLabel(line);
          if (labelled && (holdsASum(line, all) || holdsASum(line, group))) {
            found.add(line.number());
            group.clear();
          } else if (!labelled) {
            add(line, all);
            add(line, group);
          }
          if (!line.isBlank()) {
            labelledEnd.set(labelled ? line.number() : 0);
          }
          return true;
        });
    if (totals.equals("skip")) {
      found.add(labelledEnd.get());
    }
    return found;
  }

  private void add(Lines.Line line, Map<Integer, BigDecimal> sums) {
    for (int i = 0; i < columns.size(); i++) {
      sums.merge(
          i,
          number(line, i).orElse(BigDecimal.ZERO),
          (sum, more) -> sum.add(more, MathContext.DECIMAL128));
    }
  }

  /** A spreadsheet adds the values, and shows them and their sum rounded. */
  private boolean holdsASum(Lines.Line line, Map<Integer, BigDecimal> sums) {
    return sums.entrySet().stream()
        .flatMap(
            sum ->
                number(line, sum.getKey())
                    .map(total -> total.subtract(sum.getValue(), MathContext.DECIMAL128))
                    .stream())
        .anyMatch(rest -> rest.abs().compareTo(ROUNDING) < 0);
  }

  private Optional<BigDecimal> number(Lines.Line line, int column) {
    ColumnReader reader = columns.get(column);
    return reader == null ? Optional.empty() : reader.number(line.cell(column));
  }

  private boolean endsEmpty(Lines.Line line) {
    return line.cells().stream()
        .skip(columns.size())
        .allMatch(cell -> cell == null || cell.isBlank());
  }

  /**
   * Some programs write that. But so does a number with an unquoted comma in every row, before an
   * empty last cell.
   */
  private boolean delimiterEndsEveryRow() {
    Set<Integer> widths = new HashSet<>();
    AtomicBoolean allSplit = new AtomicBoolean(file.lines().delimiter() == ',');
    file.forEach(
        line -> {
          widths.add(line.cells().size());
          if (allSplit.get()) {
            Stream<String> cells =
                line.shortened().cells().stream().map(cell -> Objects.toString(cell, ""));
            allSplit.set(SPLIT_NUMBER.matcher(cells.collect(Collectors.joining(","))).find());
          }
          return widths.size() == 1;
        });
    return widths.size() == 1 && !allSplit.get();
  }
}
