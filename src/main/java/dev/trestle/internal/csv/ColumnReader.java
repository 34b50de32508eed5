package dev.trestle.internal.csv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.codec.Codecs;
import dev.trestle.internal.codec.InvalidValue;
import dev.trestle.internal.model.ApiField;
import dev.trestle.internal.schema.PgType;
import dev.trestle.internal.threads.Lazy;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.format.DateTimeFormatter;
import java.util.HashSet;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Turns one column's cells into the JSON that a body would hold. Where a cell has two readings, the
 * rest of its column decides, or an option.
 */
final class ColumnReader {
  private static final int DATE_LENGTH = 10;
  private static final Set<String> YES = Set.of("true", "t", "yes", "y", "1");
  private static final Set<String> NO = Set.of("false", "f", "no", "n", "0");

  private static final Pattern MIDNIGHT = Pattern.compile("[T ]00:00(:00(\\.0+)?)?$");
  private static final Pattern SHORT_YEAR =
      Pattern.compile("\\d\\d?[./-]\\w{1,9}[./-]\\d\\d(\\h.*)?");

  /** A length of time as spreadsheets and PostgreSQL write it. */
  private static final Pattern SPAN =
      Pattern.compile(
          "(?=.)([+-]?\\d{1,9} (year|mon|day)s? ?){0,3}([+-]?\\d{1,12}:\\d\\d:\\d\\d(\\.\\d{1,6})?)?");

  final ApiField field;
  private final CsvFile file;
  private final int index;
  private final boolean text;
  private final boolean bool;
  private final boolean integer;
  private final @Nullable Spelling spelling;
  private final Optional<Boolean> chosen;
  private final Lazy<Optional<Boolean>> evident = new Lazy<>(this::searchColumn);

  ColumnReader(CsvFile file, int index, ApiField field) {
    this.file = file;
    this.index = index;
    this.field = field;
    PgType type = field.type();
    text = field.codec() == Codecs.TEXT;
    bool = type.is("bool");
    integer = type.isInteger();
    spelling =
        integer || type.is("numeric", "float4", "float8")
            ? Spelling.NUMBER
            : type.is("date", "timestamp", "timestamptz") ? Spelling.DATE : null;
    chosen = spelling == null ? Optional.empty() : spelling.chosen(file.options());
  }

  /** Returns a missing node where the column's default is meant. */
  JsonNode read(@Nullable String cell) {
    String value =
        cell == null
            ? ""
            : Formulas.unescape(
                text || field.type().isJson() || field.type().labels() != null
                    ? cell
                    : cell.strip());
    if (cell == null
        || (value.isEmpty()
            && (spelling != null || !(text || field.type().is("bytea", "tsvector"))))) {
      return field.column().notNull() ? MissingNode.getInstance() : NullNode.getInstance();
    }
    if (bool) {
      String word = value.toLowerCase(Locale.ROOT);
      return YES.contains(word) || NO.contains(word)
          ? BooleanNode.valueOf(YES.contains(word))
          : TextNode.valueOf(value);
    }
    return field.codec().literal(text ? value : literal(value));
  }

  private String literal(String value) {
    PgType type = field.type();
    if (spelling != null) {
      String literal = isStandard(value) ? value : standard(spelling, value);
      return literal.length() > DATE_LENGTH && type.is("date")
          ? MIDNIGHT.matcher(literal).replaceFirst("")
          : literal;
    }
    if (type.element() != null && !value.startsWith("[")) {
      throw new InvalidValue(
          "invalid_format", "must be a JSON array, such as [\"a\",\"b\"] or [1,2]");
    }
    if (type.is("time")) {
      return Spelling.timeOfDay(value).map(DateTimeFormatter.ISO_LOCAL_TIME::format).orElse(value);
    }
    return type.is("interval") && SPAN.matcher(value).matches()
        ? field.codec().format(value)
        : value;
  }

  /** The common case, told apart without a regular expression. */
  private boolean isStandard(String value) {
    if (spelling == Spelling.DATE) {
      return value.length() >= DATE_LENGTH
          && value.charAt(4) == '-'
          && value.charAt(7) == '-'
          && (value.length() == DATE_LENGTH
              || (value.length() > 13 && value.charAt(13) == ':' && !value.endsWith("M")));
    }
    for (int i = value.startsWith("-") ? 1 : 0; i < value.length(); i++) {
      char c = value.charAt(i);
      if ((c < '0' || c > '9') && (c != '.' || value.length() - i == 4 || chosen.isPresent())) {
        return false;
      }
    }
    return true;
  }

  private String standard(Spelling kind, String value) {
    Optional<String> first = reading(kind, value, true);
    Optional<String> second = reading(kind, value, false);
    boolean ambiguous = first.isPresent() && second.isPresent() && !first.equals(second);
    Optional<Boolean> convention =
        chosen.or(() -> ambiguous ? evident.get() : Optional.of(first.isPresent()));
    if (convention.isEmpty()) {
      throw new InvalidValue(
          "ambiguous",
          "could be "
              + first.orElseThrow()
              + " or "
              + second.orElseThrow()
              + ". Set the option "
              + kind.option
              + " to "
              + kind.firstChoice
              + " or "
              + kind.secondChoice
              + ".");
    }
    Optional<String> result = convention.get() ? first : second;
    if (result.isEmpty() && first.or(() -> second).isPresent()) {
      throw new InvalidValue("invalid_format", "does not fit the option " + kind.option);
    }
    if (result.isEmpty() && kind == Spelling.DATE && SHORT_YEAR.matcher(value).matches()) {
      throw new InvalidValue("invalid_format", "must have a year of four digits");
    }
    return result.orElse(value);
  }

  /** A fraction is no reading of a whole number. */
  private Optional<String> reading(Spelling kind, String value, boolean first) {
    return value.length() > 400
        ? Optional.empty()
        : kind.read(value, first || (chosen.isEmpty() && kind.implies(value)))
            .filter(
                number ->
                    !integer
                        || !first
                        || chosen.isPresent()
                        || number.matches("[^.]*(\\.0*)?")
                        || value.matches("-?\\d+\\.\\d+"))
            .filter(number -> !integer || first || number.matches("[^.]*(\\.0*)?"));
  }

  /** In a file that commas separate, as our own exports, a lone point is a decimal point. */
  private Optional<Boolean> searchColumn() {
    Spelling kind = Objects.requireNonNull(spelling);
    Set<Boolean> clues = new HashSet<>();
    AtomicBoolean commas = new AtomicBoolean();
    try {
      file.forEach(
          line -> {
            String value = Objects.requireNonNullElse(line.cell(index), "").strip();
            boolean first = reading(kind, value, true).isPresent();
            if (first != reading(kind, value, false).isPresent()) {
              clues.add(first);
            }
            if (value.contains(",")) {
              commas.set(true);
            }
            return clues.size() < 2;
          });
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (clues.isEmpty()
        && kind == Spelling.NUMBER
        && file.lines().delimiter() == ','
        && !commas.get()
        && !integer) {
      return Optional.of(true);
    }
    return clues.size() == 1 ? clues.stream().findFirst() : Optional.empty();
  }
}
