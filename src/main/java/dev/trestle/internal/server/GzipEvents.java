package dev.trestle.internal.server;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HexFormat;
import java.util.zip.CRC32;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;

/**
 * One gzip stream whose pieces are packed each on its own. So an open stream keeps no deflater,
 * which would take 256 KB, and the size of one event says nothing about another.
 */
final class GzipEvents {
  private static final byte[] HEADER = HexFormat.of().parseHex("1f8b08000000000000ff");

  /** An empty block, at which a reader hands on all that it has. */
  private static final byte[] FLUSH = HexFormat.of().parseHex("000000ffff");

  private final CRC32 sum = new CRC32();
  private int size;

  static ByteBuffer start() {
    return ByteBuffer.wrap(HEADER);
  }

  ByteBuffer piece(byte[] events) {
    sum.update(events);
    size += events.length;
    if (events.length <= Compression.SMALL) {
      return littleEndian(5 + events.length + FLUSH.length)
          .put((byte) 0)
          .putShort((short) events.length)
          .putShort((short) ~events.length)
          .put(events)
          .put(FLUSH)
          .flip();
    }
    Deflater deflater = new Deflater(Deflater.BEST_SPEED, true);
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try {
      DeflaterOutputStream out = new DeflaterOutputStream(packed, deflater, true);
      out.write(events);
      out.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      deflater.end();
    }
    return ByteBuffer.wrap(packed.toByteArray());
  }

  ByteBuffer end() {
    return littleEndian(13)
        .put((byte) 1)
        .putShort((short) 0)
        .putShort((short) -1)
        .putInt((int) sum.getValue())
        .putInt(size)
        .flip();
  }

  private static ByteBuffer littleEndian(int capacity) {
    return ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN);
  }
}
