package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.store.catalog.PgType;
import java.math.BigDecimal;

/** {@code smallint}, {@code integer} and {@code bigint}. */
record IntegerCodec(long min, long max, boolean asString) implements Codec {
  private static final int MAX_DIGITS = 19;

  @Override
  public void write(byte[] text, JsonOutput out) {
    if (asString) {
      out.string(text);
    } else {
      out.raw(text);
    }
  }

  @Override
  public String read(JsonNode value) {
    long number = value.isInt() || value.isLong() ? value.longValue() : exact(value);
    if (number < min || number > max) {
      throw outOfRange();
    }
    return Long.toString(number);
  }

  @Override
  public JsonNode literal(String text) {
    boolean plain = !text.isEmpty() && text.length() < MAX_DIGITS;
    for (int i = 0; plain && i < text.length(); i++) {
      plain = text.charAt(i) >= '0' && text.charAt(i) <= '9';
    }
    return plain ? LongNode.valueOf(Long.parseLong(text)) : TextNode.valueOf(text);
  }

  @Override
  public String format(String text) {
    return text;
  }

  @Override
  public ObjectNode schema() {
    if (asString) {
      return Codecs.stringSchema("pattern", "^-?[0-9]+$", "1");
    }
    ObjectNode schema =
        Codecs.schema("integer").put("format", max == Long.MAX_VALUE ? "int64" : "int32");
    return max == Short.MAX_VALUE ? schema.put("minimum", min).put("maximum", max) : schema;
  }

  @Override
  public byte[] plain(byte[] text) {
    return text;
  }

  @Override
  public boolean isNumber() {
    return true;
  }

  @Override
  public boolean isInteger() {
    return true;
  }

  @Override
  public PgType totalType(PgType type) {
    return PgType.builtIn("numeric");
  }

  @Override
  public String totalSql(String function) {
    return function + "({0})::numeric";
  }

  private long exact(JsonNode value) {
    BigDecimal number = DecimalCodec.decimal(value, "a whole number");
    try {
      return number.longValueExact();
    } catch (ArithmeticException e) {
      throw (long) number.precision() - number.scale() >= MAX_DIGITS
          ? outOfRange()
          : InvalidValue.type("a whole number");
    }
  }

  private InvalidValue outOfRange() {
    return new InvalidValue("out_of_range", "must be between " + min + " and " + max);
  }
}
