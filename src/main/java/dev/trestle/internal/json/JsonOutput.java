package dev.trestle.internal.json;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;

/**
 * A growing buffer of JSON. Text arrives from the driver as UTF-8, and is copied without decoding.
 */
public final class JsonOutput {
  private static final byte[] HEX = "0123456789abcdef".getBytes(US_ASCII);
  private static final byte[] NULL = "null".getBytes(US_ASCII);
  private static final byte[] ESCAPES = escapes();

  private byte[] bytes;
  private int size;

  public JsonOutput(int capacity) {
    bytes = new byte[capacity];
  }

  public JsonOutput raw(char ascii) {
    reserve(1);
    bytes[size++] = (byte) ascii;
    return this;
  }

  public JsonOutput raw(byte[] json) {
    return raw(json, 0, json.length);
  }

  public JsonOutput raw(byte[] json, int from, int to) {
    reserve(to - from);
    System.arraycopy(json, from, bytes, size, to - from);
    size += to - from;
    return this;
  }

  public JsonOutput raw(String json) {
    return raw(json.getBytes(UTF_8));
  }

  public JsonOutput number(long value) {
    return raw(Long.toString(value));
  }

  public JsonOutput nothing() {
    return raw(NULL);
  }

  public JsonOutput string(String text) {
    return string(text.getBytes(UTF_8));
  }

  public JsonOutput string(byte[] utf8) {
    raw('"');
    int clean = 0;
    for (int i = 0; i < utf8.length; i++) {
      byte escape = ESCAPES[utf8[i] & 0xff];
      if (escape != 0) {
        raw(utf8, clean, i).raw('\\').raw((char) escape);
        if (escape == 'u') {
          raw('0').raw('0').raw((char) HEX[utf8[i] >> 4]).raw((char) HEX[utf8[i] & 15]);
        }
        clean = i + 1;
      }
    }
    return raw(utf8, clean, utf8.length).raw('"');
  }

  /** Ends an object or array whose every member was followed by a comma. */
  public JsonOutput close(char bracket) {
    if (bytes[size - 1] == ',') {
      size--;
    }
    return raw(bracket);
  }

  /** Opens the object that was just closed, for more members. */
  public JsonOutput reopen() {
    size--;
    return bytes[size - 1] == '{' ? this : raw(',');
  }

  public int size() {
    return size;
  }

  public void clear() {
    size = 0;
  }

  public void writeTo(OutputStream out) throws IOException {
    out.write(bytes, 0, size);
  }

  public byte[] toBytes() {
    return Arrays.copyOf(bytes, size);
  }

  @Override
  public String toString() {
    return new String(bytes, 0, size, UTF_8);
  }

  private void reserve(int more) {
    if (more > bytes.length - size) {
      bytes = Arrays.copyOf(bytes, Math.max(Math.addExact(size, more), bytes.length * 2));
    }
  }

  private static byte[] escapes() {
    byte[] escapes = new byte[256];
    Arrays.fill(escapes, 0, 0x20, (byte) 'u');
    escapes['\n'] = 'n';
    escapes['\r'] = 'r';
    escapes['\t'] = 't';
    escapes['"'] = '"';
    escapes['\\'] = '\\';
    return escapes;
  }
}
