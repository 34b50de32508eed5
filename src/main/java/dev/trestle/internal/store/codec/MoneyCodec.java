package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * {@code money} is sent as the server prints it. It is read from that form or from a plain number,
 * and from nothing else: PostgreSQL itself drops every separator, and so takes 12,50 for 1250.
 */
final class MoneyCodec implements TextCodec {
  private static final Pattern SAMPLE =
      Pattern.compile("(\\D*)1\\D*2\\D*3\\D*4(\\D*)56[78](?:(\\D+)50*)?(\\D*)");
  private static final Pattern PLAIN = Pattern.compile("[+-]?\\d{1,30}(\\.\\d{1,30})?");
  private static final int MAX_LENGTH = 100;

  private final String sample;
  private final String symbol;
  private final String separator;
  private final String point;
  private final Pattern local;

  /** The {@code sample} is 1234567.5 as the server prints it. */
  MoneyCodec(String sample) {
    Matcher parts = SAMPLE.matcher(sample);
    boolean known = parts.matches();
    this.sample = sample;
    symbol = known ? (parts.group(1) + parts.group(4)).replaceAll("\\h", "") : "";
    separator = known ? parts.group(2) : ",";
    point =
        known ? Objects.requireNonNullElse(parts.group(3), separator.equals(".") ? "," : ".") : ".";
    String gap = separator.matches("\\h") ? "\\h" : Pattern.quote(separator);
    local =
        Pattern.compile(
            "(\\d*|\\d{1,3}(?:"
                + gap
                + "\\d{2,4})*"
                + gap
                + "\\d{3})(?:"
                + Pattern.quote(point)
                + "(\\d*))?");
  }

  @Override
  public String read(JsonNode value) {
    BigDecimal amount =
        value.isNumber() ? value.decimalValue() : amount(Codecs.string(value, "an amount").strip());
    if ((long) amount.precision() - amount.scale() > MAX_LENGTH || amount.scale() > MAX_LENGTH) {
      throw new InvalidValue("out_of_range", "is outside the range of money");
    }
    return amount.toPlainString().replace(".", point);
  }

  @Override
  public boolean isSummable() {
    return true;
  }

  @Override
  public boolean hasAverage() {
    return false;
  }

  private BigDecimal amount(String text) {
    if (text.length() > MAX_LENGTH) {
      throw unreadable();
    }
    // Where the server groups digits with points, 1.200 has two readings.
    if (PLAIN.matcher(text).matches()) {
      if (separator.equals(".") && text.matches(".*\\.\\d{3}")) {
        throw unreadable();
      }
      return new BigDecimal(text);
    }
    String bare = text.replace(symbol, "");
    Matcher parts = local.matcher(bare.replaceAll("^[\\h(+-]+|[\\h)+-]+$", ""));
    if (!parts.matches() || !bare.matches(".*\\d.*")) {
      throw unreadable();
    }
    BigDecimal amount =
        new BigDecimal(
            "0"
                + parts.group(1).replaceAll("\\D", "")
                + "."
                + Objects.requireNonNullElse(parts.group(2), ""));
    return bare.contains("-") || bare.contains("(") ? amount.negate() : amount;
  }

  private InvalidValue unreadable() {
    return InvalidValue.format("an amount such as 1234567.50 or " + sample);
  }
}
