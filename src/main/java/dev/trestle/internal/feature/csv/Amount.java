package dev.trestle.internal.feature.csv;

import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A number as banks and spreadsheets write it: with a currency, and with brackets or a trailing
 * minus for a debit.
 *
 * @param number what is left, with its sign in front
 */
record Amount(String number, String currency) {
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
