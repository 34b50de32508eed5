package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.core.io.NumberInput;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.store.catalog.PgType;
import java.math.BigDecimal;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/** {@code numeric} and the floats, digit for digit. */
record DecimalCodec(Kind kind, boolean asString) implements Codec {
  private static final int MAX_WHOLE_DIGITS = 131_072;
  private static final int MAX_SCALE = 16_383;
  private static final Pattern NUMBER =
      Pattern.compile("[+-]?(?:\\d++\\.?\\d*+|\\.\\d++)(?:[eE][+-]?\\d{1,9})?");
  private static final Pattern COMPARABLE = Pattern.compile("-?\\d+(\\.\\d+)?([eE][-+]?\\d{1,6})?");
  private static final Set<String> NOT_FINITE = Set.of("NaN", "Infinity", "-Infinity");

  enum Kind {
    FLOAT,
    DOUBLE,
    NUMERIC
  }

  @Override
  public void write(byte[] text, JsonOutput out) {
    if (asString || text[text.length - 1] > '9') {
      out.string(text);
    } else {
      out.raw(text);
    }
  }

  @Override
  public String read(JsonNode value) {
    if (value.isTextual() && NOT_FINITE.contains(value.textValue())) {
      return value.textValue();
    }
    BigDecimal number = decimal(value, "a number");
    if ((long) number.precision() - number.scale() > MAX_WHOLE_DIGITS
        || number.scale() > MAX_SCALE
        || !fits(number)) {
      throw new InvalidValue(
          "out_of_range", "is outside the range of " + kind.name().toLowerCase(Locale.ROOT));
    }
    // A float's zero has a sign, which BigDecimal lacks.
    boolean negativeZero =
        kind != Kind.NUMERIC && number.signum() == 0 && value.asText().startsWith("-");
    return negativeZero ? "-0" : number.toString();
  }

  @Override
  public String format(String text) {
    return text;
  }

  @Override
  public ObjectNode schema() {
    if (asString) {
      return Codecs.stringSchema("format", "decimal", "1");
    }
    return kind == Kind.NUMERIC
        ? Codecs.schema("number")
        : Codecs.schema("number").put("format", kind.name().toLowerCase(Locale.ROOT));
  }

  static BigDecimal decimal(JsonNode value, String what) {
    if (value.isNumber()) {
      return value.decimalValue();
    }
    String text = Codecs.string(value, what);
    if (text.length() > MAX_WHOLE_DIGITS + MAX_SCALE + 2 || !NUMBER.matcher(text).matches()) {
      throw InvalidValue.type(what);
    }
    return NumberInput.parseBigDecimal(text, true);
  }

  @Override
  public boolean areSame(String one, String other) {
    return one.equals(other)
        || (COMPARABLE.matcher(one).matches()
            && COMPARABLE.matcher(other).matches()
            && new BigDecimal(one).compareTo(new BigDecimal(other)) == 0);
  }

  @Override
  public boolean isNumber() {
    return true;
  }

  @Override
  public PgType totalType(PgType type) {
    return PgType.builtIn(kind == Kind.NUMERIC ? "numeric" : "float8");
  }

  @Override
  public String totalSql(String function) {
    return function
        + switch (kind) {
          // PostgreSQL adds reals as reals, and widening one adds digits that the caller has never
          // seen.
          case FLOAT -> "({0}::text::numeric)::float8";
          case DOUBLE -> "({0})::float8";
          case NUMERIC -> "({0})::numeric";
        };
  }

  private boolean fits(BigDecimal number) {
    if (kind == Kind.NUMERIC || number.signum() == 0) {
      return true;
    }
    double rounded = kind == Kind.FLOAT ? number.floatValue() : number.doubleValue();
    return rounded != 0 && Double.isFinite(rounded);
  }
}
