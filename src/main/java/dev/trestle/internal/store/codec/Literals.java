package dev.trestle.internal.store.codec;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.trestle.internal.base.memory.Allowance;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** PostgreSQL's text forms of arrays and records. */
public final class Literals {
  private static final byte[] NULL = "NULL".getBytes(US_ASCII);

  /** Takes an array's items one at a time, so that they are never all in memory. */
  public interface Items {
    /** An item's own text, or null for SQL's. */
    void item(byte @Nullable [] text);

    /** A dimension begins. */
    default void open() {}

    default void close() {}
  }

  private final byte[] text;
  private int at;

  private Literals(byte[] text) {
    this.text = text;
  }

  /** The items of {@code {a,"b c",NULL}}. Bounds before it, as in {@code [0:2]=}, are dropped. */
  public static void array(byte[] text, char delimiter, Items items) {
    Literals reader = new Literals(text);
    while (text[reader.at] != '{') {
      reader.at++;
    }
    try (Allowance copies = Allowance.open()) {
      reader.items(delimiter, items, copies);
    }
  }

  /** The fields of each of {@code (a,"b c")(d,)}, one record at a time. Nothing stands for null. */
  public static void records(byte[] text, Consumer<byte[][]> each) {
    Literals reader = new Literals(text);
    try (Allowance copies = Allowance.open()) {
      IntConsumer room = copies::growTo;
      while (reader.at < text.length) {
        each.accept(reader.fields(room).toArray(new byte[0][]));
      }
    }
  }

  /** A one-dimensional array of these values' texts, among which may be nulls. */
  public static String arrayOf(Collection<? extends @Nullable Object> items, char delimiter) {
    return items.stream()
        .map(item -> item == null ? "NULL" : quote(item.toString()))
        .collect(Collectors.joining(String.valueOf(delimiter), "{", "}"));
  }

  public static String quote(String item) {
    return '"' + item.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
  }

  /** {@code room} hears how many bytes the record takes so far, before each field is copied. */
  private List<byte @Nullable []> fields(IntConsumer room) {
    List<byte @Nullable []> fields = new ArrayList<>();
    int start = at;
    while (text[at++] != ')') {
      if (text[at] == ',' || text[at] == ')') {
        fields.add(null);
      } else if (text[at] == '"') {
        int length = quotedLength();
        room.accept(at - start + length);
        fields.add(quoted(length));
      } else {
        int end = end(',', ')');
        room.accept(end - start);
        fields.add(bare(end));
      }
    }
    return fields;
  }

  private void items(char delimiter, Items items, Allowance copies) {
    items.open();
    while (text[at++] != '}') {
      if (text[at] == '{') {
        items(delimiter, items, copies);
      } else if (text[at] == '"') {
        int length = quotedLength();
        copies.growTo(length);
        items.item(quoted(length));
      } else if (text[at] != '}') {
        int end = end(delimiter, '}');
        copies.growTo(end - at);
        byte[] word = bare(end);
        items.item(Arrays.equals(word, NULL) ? null : word);
      }
    }
    items.close();
  }

  private int end(char delimiter, char close) {
    int end = at;
    while (text[end] != delimiter && text[end] != close) {
      end++;
    }
    return end;
  }

  private byte[] bare(int end) {
    byte[] value = Arrays.copyOfRange(text, at, end);
    at = end;
    return value;
  }

  /** Arrays escape with a backslash, and records by doubling. */
  private int quotedLength() {
    int length = 0;
    for (int i = at + 1; text[i] != '"' || text[i + 1] == '"'; length++) {
      i += text[i] == '\\' || text[i] == '"' ? 2 : 1;
    }
    return length;
  }

  private byte[] quoted(int length) {
    byte[] value = new byte[length];
    at++;
    for (int to = 0; to < length; to++) {
      if (text[at] == '\\' || text[at] == '"') {
        at++;
      }
      value[to] = text[at++];
    }
    at++;
    return value;
  }
}
