package dev.trestle.internal.codec;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** PostgreSQL's text forms of arrays and records. */
public final class Literals {
  private static final byte[] NULL = "NULL".getBytes(US_ASCII);

  /** One item of an array. */
  public sealed interface Item {}

  /** An item's own text. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Text(byte[] bytes) implements Item {}

  /** The next dimension. */
  public record Nested(List<Item> items) implements Item {}

  /** SQL's null. */
  public record Null() implements Item {}

  private final byte[] text;
  private int at;

  private Literals(byte[] text) {
    this.text = text;
  }

  /** The items of {@code {a,"b c",NULL}}. Bounds before it, as in {@code [0:2]=}, are dropped. */
  public static List<Item> array(byte[] text, char delimiter) {
    Literals reader = new Literals(text);
    while (text[reader.at] != '{') {
      reader.at++;
    }
    return reader.items(delimiter);
  }

  /** The fields of {@code (a,"b c",)}, in which nothing stands for null. */
  public static List<byte @Nullable []> record(byte[] text) {
    Literals reader = new Literals(text);
    List<byte @Nullable []> fields = new ArrayList<>();
    while (text[reader.at++] != ')') {
      byte first = text[reader.at];
      fields.add(
          first == ',' || first == ')'
              ? null
              : first == '"' ? reader.quoted() : reader.bare(',', ')'));
    }
    return fields;
  }

  /** A one-dimensional array of these texts. */
  public static String arrayOf(Collection<String> items, char delimiter) {
    return items.stream()
        .map(Literals::quote)
        .collect(Collectors.joining(String.valueOf(delimiter), "{", "}"));
  }

  public static String quote(String item) {
    return '"' + item.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
  }

  private List<Item> items(char delimiter) {
    List<Item> items = new ArrayList<>();
    while (text[at++] != '}') {
      if (text[at] == '{') {
        items.add(new Nested(items(delimiter)));
      } else if (text[at] == '"') {
        items.add(new Text(quoted()));
      } else if (text[at] != '}') {
        byte[] word = bare(delimiter, '}');
        items.add(Arrays.equals(word, NULL) ? new Null() : new Text(word));
      }
    }
    return items;
  }

  private byte[] bare(char delimiter, char close) {
    int start = at;
    while (text[at] != delimiter && text[at] != close) {
      at++;
    }
    return Arrays.copyOfRange(text, start, at);
  }

  /** Arrays escape with a backslash, and records by doubling. */
  private byte[] quoted() {
    int start = ++at;
    int length = 0;
    for (; text[at] != '"' || text[at + 1] == '"'; length++) {
      at += text[at] == '\\' || text[at] == '"' ? 2 : 1;
    }
    byte[] value = new byte[length];
    for (int from = start, to = 0; to < length; from++, to++) {
      if (text[from] == '\\' || text[from] == '"') {
        from++;
      }
      value[to] = text[from];
    }
    at++;
    return value;
  }
}
