package dev.trestle.internal.store.codec;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonOutput;
import java.math.BigDecimal;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Intervals as ISO 8601 durations, each part with its own sign. Months never become days. */
final class IntervalCodec implements Codec {
  private static final String WHAT = "an ISO 8601 duration such as P1DT2H30M";
  private static final Pattern ISO =
      Pattern.compile(
          "-?P(?=.)(#Y)?(#M)?(#W)?(#D)?(T(?=.)(#H)?(#M)?(#S)?)?|-?infinity"
              .replace("#", "-?\\d{1,19}(?:\\.\\d{1,9})?"));
  private static final Pattern PART =
      Pattern.compile("\\+?(-?\\d+) ([ymd])|(-?)(\\d+):(\\d\\d):([\\d.]+)");
  private static final Pattern AMOUNT = Pattern.compile("(-?)([\\d.]+)");

  @Override
  public void write(byte[] bytes, JsonOutput out) {
    String text = new String(bytes, US_ASCII);
    if (text.startsWith("P") || text.endsWith("infinity")) {
      out.string(bytes);
      return;
    }
    StringBuilder iso = new StringBuilder("P");
    for (Matcher part = PART.matcher(text); part.find(); ) {
      if (part.group(1) != null) {
        iso.append(part.group(1)).append(part.group(2).toUpperCase(Locale.ROOT));
      } else {
        String sign = part.group(3);
        String time =
            amount(sign, part.group(4), "H")
                + amount(sign, part.group(5), "M")
                + amount(sign, part.group(6), "S");
        iso.append(time.isEmpty() ? "" : "T" + time);
      }
    }
    out.string(iso.length() == 1 ? "PT0S" : iso.toString());
  }

  @Override
  public String read(JsonNode value) {
    String text = Codecs.string(value, WHAT);
    if (!ISO.matcher(text).matches()) {
      throw InvalidValue.format(WHAT);
    }
    // PostgreSQL takes no sign before the P.
    return text.startsWith("-P")
        ? AMOUNT
            .matcher(text.substring(1))
            .replaceAll(part -> (part.group(1).isEmpty() ? "-" : "") + part.group(2))
        : text;
  }

  @Override
  public ObjectNode schema() {
    return Codecs.stringSchema("format", "duration", "PT1H30M");
  }

  @Override
  public boolean isSummable() {
    return true;
  }

  private static String amount(String sign, String digits, String unit) {
    BigDecimal amount = new BigDecimal(digits);
    return amount.signum() == 0 ? "" : sign + amount.toPlainString() + unit;
  }
}
