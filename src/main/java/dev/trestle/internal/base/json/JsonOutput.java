package dev.trestle.internal.base.json;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.memory.Allowance;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * JSON while it is written. It is our own because the driver's UTF-8 is copied into it without
 * decoding, in whole values and in fragments that plans have prepared, and because it can take back
 * the last bytes written, which Jackson's generator cannot. What outgrows one piece is either sent
 * on, or held within the memory budget.
 */
public final class JsonOutput implements JsonBody {
  private static final byte[] HEX = "0123456789abcdef".getBytes(US_ASCII);
  private static final byte[] NULL = "null".getBytes(US_ASCII);
  private static final byte[] ESCAPES = escapes();
  private static final int PIECE = 32 * 1024;

  /** {@link #close} and {@link #reopen} look back this far. */
  private static final int TAIL = 2;

  private final Allowance allowance = Allowance.current();
  private final List<byte[]> held = new ArrayList<>(0);
  private @Nullable OutputStream target;
  private byte[] bytes;
  private int size;
  private long passed;

  public JsonOutput(int capacity) {
    bytes = new byte[Math.min(capacity, PIECE)];
  }

  /** Sends its bytes on as they come. {@link #writeTo} sends the last of them. */
  public JsonOutput(OutputStream target) {
    this.target = target;
    bytes = new byte[PIECE + TAIL];
  }

  public JsonOutput raw(char ascii) {
    if (size == bytes.length) {
      makeRoom(1);
    }
    bytes[size++] = (byte) ascii;
    return this;
  }

  public JsonOutput raw(byte[] json) {
    return raw(json, 0, json.length);
  }

  public JsonOutput raw(byte[] json, int from, int to) {
    if (to - from > bytes.length - size) {
      return inParts(json, from, to);
    }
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
    trim();
    return raw(bracket);
  }

  /** Drops the comma after the last member. */
  public void trim() {
    if (bytes[size - 1] == ',') {
      size--;
    }
  }

  /** Opens the object that was just closed, for more members. */
  public JsonOutput reopen() {
    size--;
    return bytes[size - 1] == '{' ? this : raw(',');
  }

  public long size() {
    return passed + size;
  }

  /** Sends what it holds, and from now on its bytes as they come. */
  public void sendTo(OutputStream out) {
    target = out;
    held.forEach(piece -> Uncheck.run(() -> out.write(piece)));
    discard();
  }

  public boolean isSending() {
    return target != null;
  }

  /** Gives the memory back, for an answer that will not be sent. */
  public void discard() {
    allowance.give((long) held.size() * PIECE);
    held.clear();
  }

  @Override
  public void write(JsonOutput out) {
    held.forEach(out::raw);
    out.raw(bytes, 0, size);
  }

  public void writeTo(OutputStream out) throws IOException {
    for (byte[] piece : held) {
      out.write(piece);
    }
    out.write(bytes, 0, size);
  }

  public byte[] toBytes() {
    return toBytes(0, size());
  }

  public byte[] toBytes(long from, long to) {
    byte[] copy = new byte[Math.toIntExact(to - from)];
    for (long at = from; at < to; ) {
      int offset = (int) (at < passed ? at % PIECE : at - passed);
      byte[] piece = at < passed ? held.get((int) (at / PIECE)) : bytes;
      int length = (int) Math.min(to - at, piece.length - offset);
      System.arraycopy(piece, offset, copy, (int) (at - from), length);
      at += length;
    }
    return copy;
  }

  @Override
  public String toString() {
    return new String(toBytes(), UTF_8);
  }

  private JsonOutput inParts(byte[] json, int from, int to) {
    for (int at = from; at < to; ) {
      if (size == bytes.length) {
        makeRoom(to - at);
      }
      int length = Math.min(to - at, bytes.length - size);
      raw(json, at, at + length);
      at += length;
    }
    return this;
  }

  private void makeRoom(int wanted) {
    if (bytes.length < PIECE + TAIL) {
      bytes =
          Arrays.copyOf(bytes, (int) Math.min(PIECE + TAIL, (long) size + Math.max(size, wanted)));
      return;
    }
    if (target == null) {
      allowance.take(PIECE);
      held.add(Arrays.copyOf(bytes, PIECE));
    } else {
      OutputStream out = target;
      Uncheck.run(() -> out.write(bytes, 0, PIECE));
    }
    System.arraycopy(bytes, PIECE, bytes, 0, TAIL);
    passed += PIECE;
    size = TAIL;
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
