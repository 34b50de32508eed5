package dev.trestle.internal.feature.csv;

import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.InvalidValue;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads one column's numbers or dates into their standard form. Where a cell has two readings, the
 * rest of its column decides, or an option.
 */
final class ColumnFormat {
  private static final int DATE_LENGTH = 10;
  private static final Pattern SHORT_YEAR =
      Pattern.compile("(?s)(\\d\\d?[./\\h-]\\w{1,9}[./\\h-])(\\d\\d)(\\h.*)?");

  /** Spreadsheets write a number of twelve digits or more like this, and keep about six of them. */
  private static final int SHORTENED_FROM = 12;

  private final CsvFile file;
  private final int index;
  private final ValueFormat kind;
  private final boolean integer;
  private final boolean keepsExponents;
  private final Optional<Boolean> chosen;
  private final Lazy<Optional<Boolean>> evident = new Lazy<>(this::search);
  private String currency = "";
  private @Nullable Boolean dayFirst;

  ColumnFormat(CsvFile file, int index, ValueFormat kind, boolean integer) {
    this.file = file;
    this.index = index;
    this.kind = kind;
    this.integer = integer;
    chosen = kind.chosen(file.options());
    keepsExponents = !CsvImport.choice(file.options(), "exponents", "keep").isEmpty();
  }

  /** A text that fits no convention comes back as it is. */
  String standard(String value) {
    if (isStandard(value)) {
      return value;
    }
    if (kind == ValueFormat.DATE) {
      return settled(withCentury(value));
    }
    if (value.endsWith("%")) {
      throw new InvalidValue(
          "invalid_format",
          "is a percentage, which could stand for its number or for a hundredth of it. Format the column as plain numbers.");
    }
    String number = settled(withoutCurrency(value));
    requireAllDigits(number);
    return number;
  }

  /**
   * What has two readings is taken as the server would have printed it, as it does in an export.
   */
  String money(String value, PgType type) {
    try {
      return standard(value);
    } catch (InvalidValue e) {
      String symbol = Amount.of(value).currency();
      if (e.code().equals("ambiguous")
          && !symbol.isEmpty()
          && type.traits().sample().contains(symbol)) {
        return value;
      }
      throw e;
    }
  }

  /** The common case, told apart without a regular expression. */
  private boolean isStandard(String value) {
    if (kind == ValueFormat.DATE) {
      // A minus stands before a year BC.
      return value.startsWith("-")
          || (value.length() >= DATE_LENGTH
              && value.charAt(4) == '-'
              && value.charAt(7) == '-'
              && (value.length() == DATE_LENGTH
                  || (value.length() > 13
                      && value.charAt(13) == ':'
                      && value.indexOf(' ', DATE_LENGTH + 1) < 0
                      && !value.endsWith("M"))));
    }
    for (int i = value.startsWith("-") ? 1 : 0; i < value.length(); i++) {
      char c = value.charAt(i);
      if ((c < '0' || c > '9') && (c != '.' || value.length() - i == 4 || chosen.isPresent())) {
        return false;
      }
    }
    return true;
  }

  /** As PostgreSQL reads two digits: from 1970 to 2069. */
  private String withCentury(String value) {
    Matcher date = SHORT_YEAR.matcher(value);
    if (!date.matches()) {
      return value;
    }
    if (chosen.isEmpty()) {
      throw new InvalidValue(
          "invalid_format",
          "must have a year of four digits. To read two as 1970 to 2069, set the option dateOrder to dmy or mdy.");
    }
    return date.group(1)
        + (date.group(2).compareTo("70") < 0 ? "20" : "19")
        + value.substring(date.start(2));
  }

  private String withoutCurrency(String value) {
    Amount amount = Amount.of(value);
    currency = currency.isEmpty() ? amount.currency() : currency;
    if (!amount.currency().isEmpty() && !amount.currency().equals(currency)) {
      throw new InvalidValue(
          "mixed",
          "is in "
              + amount.currency()
              + ", and a row above is in "
              + currency
              + ". Convert the column to one currency.");
    }
    return amount.number();
  }

  private void requireAllDigits(String number) {
    if (integer && !keepsExponents && number.matches("[+-]?\\d+(\\.\\d+)?[eE]\\+?\\d{1,2}")) {
      BigDecimal value = new BigDecimal(number);
      if (value.scale() < 0 && value.precision() - value.scale() >= SHORTENED_FROM) {
        throw new InvalidValue(
            "dropped_digits",
            "has lost digits, as a long number does in a spreadsheet. Save the column as text. If the value is exact, set the option exponents to keep.");
      }
    }
  }

  private String settled(String value) {
    Optional<String> first = reading(value, true);
    Optional<String> second = reading(value, false);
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
    if (kind == ValueFormat.DATE && first.isPresent() != second.isPresent()) {
      requireOneOrder(first.isPresent());
    }
    return result.orElse(value);
  }

  /** A column with both orders was garbled somewhere, and its other dates cannot be trusted. */
  private void requireOneOrder(boolean hasDayFirst) {
    dayFirst = dayFirst == null ? hasDayFirst : dayFirst;
    if (dayFirst != hasDayFirst) {
      throw new InvalidValue(
          "mixed",
          "has the "
              + (hasDayFirst ? "day" : "month")
              + " first, unlike a row above. Write the column's dates in one order.");
    }
  }

  /** A fraction is no reading of a whole number. */
  private Optional<String> reading(String value, boolean first) {
    return value.length() > 400
        ? Optional.empty()
        : kind.read(value, first || (chosen.isEmpty() && kind.implies(value)))
            .filter(
                number ->
                    !integer
                        || isWhole(number)
                        || (first && (chosen.isPresent() || value.matches("-?\\d+\\.\\d+"))));
  }

  private static boolean isWhole(String number) {
    return number.matches("[^.]*(\\.0*)?|.*[eE].*");
  }

  /**
   * In a file that commas separate, as our own exports, a lone point is a decimal point. Elsewhere,
   * the other columns may tell.
   */
  private Optional<Boolean> search() {
    Set<Boolean> clues = new HashSet<>();
    Set<Boolean> others = new HashSet<>();
    AtomicBoolean commas = new AtomicBoolean();
    file.forEach(
        line -> {
          String value = plain(line, index);
          boolean first = reading(value, true).isPresent();
          if (first != reading(value, false).isPresent()) {
            clues.add(first);
          }
          commas.compareAndSet(false, value.contains(",") || endsInCurrency(line.cell(index)));
          if (kind == ValueFormat.NUMBER && clues.isEmpty()) {
            addOtherClues(line, others);
          }
          return clues.size() < 2;
        });
    if (clues.isEmpty()
        && kind == ValueFormat.NUMBER
        && file.lines().delimiter() == ','
        && !commas.get()
        && !integer
        && !others.equals(Set.of(false))) {
      return Optional.of(true);
    }
    Set<Boolean> found = clues.isEmpty() ? others : clues;
    return found.size() == 1 ? found.stream().findFirst() : Optional.empty();
  }

  /** Those who write the currency last mostly write decimal commas. */
  private static boolean endsInCurrency(@Nullable String cell) {
    String currency = cell == null ? "" : Amount.of(cell.strip()).currency();
    return cell != null && !currency.isEmpty() && cell.strip().endsWith(currency);
  }

  private void addOtherClues(Lines.Line line, Set<Boolean> clues) {
    for (int i = 0; i < file.fields().size() && clues.size() < 2; i++) {
      ApiField field = file.fields().get(i);
      String value =
          field != null
                  && ((field.codec().isNumber() && !field.codec().isInteger())
                      || field.type().is("money"))
              ? plain(line, i)
              : "";
      boolean first = value.length() <= 400 && kind.read(value, true).isPresent();
      if (value.length() <= 400 && first != kind.read(value, false).isPresent()) {
        clues.add(first);
      }
    }
  }

  private String plain(Lines.Line line, int column) {
    String value = Objects.requireNonNullElse(line.cell(column), "").strip();
    return kind == ValueFormat.NUMBER ? Amount.of(value).number() : value;
  }

  /**
   * A number as banks and spreadsheets write it: with a currency, and with brackets or a trailing
   * minus for a debit.
   *
   * @param number what is left, with its sign in front
   */
  private record Amount(String number, String currency) {
    private static final String CURRENCY =
        "(?:[A-Z]{0,3}[\\p{Sc}&&[^¢]]|[A-Z]{3}|kr\\.?|zł|Kč|Ft|Fr\\.|lei)";
    private static final Pattern FORM =
        Pattern.compile(
            "(?<a>[(+\\u2212-]?)\\h*(?<before>"
                + CURRENCY
                + ")?\\h*(?<b>[(+\\u2212-]?)\\h*(?<number>\\d(?:[\\d.,'\\u2019\\h]*\\d)?)"
                + "\\h*(?<c>[)\\u2212-]?)\\h*(?<after>"
                + CURRENCY
                + ")?\\h*(?<d>\\)?)");

    /** Text that is no amount stays as it is. */
    static Amount of(String text) {
      Matcher parts = FORM.matcher(text);
      if (text.length() > 100 || !parts.matches()) {
        return new Amount(text, "");
      }
      String signs =
          (parts.group("a") + parts.group("b") + parts.group("c") + parts.group("d"))
              .replace('\u2212', '-');
      String currency =
          Objects.toString(parts.group("before"), "") + Objects.toString(parts.group("after"), "");
      boolean known = !currency.matches("[A-Z]{3}") || isCode(currency);
      return signs.matches("[+-]?|\\(\\)")
              && known
              && (parts.group("before") == null || parts.group("after") == null)
          ? new Amount((signs.matches("-|\\(\\)") ? "-" : "") + parts.group("number"), currency)
          : new Amount(text, "");
    }

    private static boolean isCode(String letters) {
      try {
        return java.util.Currency.getInstance(letters).getDefaultFractionDigits() >= 0;
      } catch (IllegalArgumentException e) {
        return false;
      }
    }
  }
}
