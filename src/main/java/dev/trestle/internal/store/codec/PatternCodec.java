package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.regex.Pattern;

/** A type whose text is the same on both sides, and has a fixed form. */
enum PatternCodec implements TextCodec {
  UUID(
      "(?:\\p{XDigit}{4}-?){7}\\p{XDigit}{4}",
      "a UUID", "uuid", "7b0c1f0e-5d4a-4c6e-9a3b-2f8d6e1c4a90"),
  TIME(
      "(?:[01]\\d|2[0-3]):[0-5]\\d(?::[0-5]\\d(?:\\.\\d{1,9})?)?|24:00(?::00)?",
      "a time such as 09:30:00",
      "time-local",
      "09:30:00");

  private final Pattern form;
  private final String what;
  private final String format;
  private final String example;

  PatternCodec(String form, String what, String format, String example) {
    this.form = Pattern.compile(form);
    this.what = what;
    this.format = format;
    this.example = example;
  }

  @Override
  public String read(JsonNode value) {
    String text = Codecs.string(value, what);
    if (!form.matcher(text).matches()) {
      throw InvalidValue.format(what);
    }
    return text;
  }

  @Override
  public ObjectNode schema() {
    return Codecs.stringSchema("format", format, example);
  }

  @Override
  public boolean isIdentifier() {
    return this == UUID;
  }

  @Override
  public boolean isQuantity() {
    return this == TIME;
  }

  @Override
  public boolean areSame(String one, String other) {
    return one.equalsIgnoreCase(other);
  }
}
