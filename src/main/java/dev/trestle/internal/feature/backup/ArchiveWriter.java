package dev.trestle.internal.feature.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.Settings;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.function.LongConsumer;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;

/** Writes an archive from files that may change meanwhile. */
final class ArchiveWriter {
  private final GZIPOutputStream compressed;
  private final OutputStream buffered;
  private final TarArchiveOutputStream tar;
  private final MessageDigest digest = DigestUtils.getSha256Digest();
  private final byte[] buffer = new byte[1 << 16];
  private final LongConsumer progress;
  private long written;

  /** {@code progress} hears of megabytes. */
  ArchiveWriter(OutputStream out, LongConsumer progress) throws IOException {
    this.progress = progress;
    compressed = new GZIPOutputStream(out, buffer.length);
    buffered = new BufferedOutputStream(compressed, buffer.length);
    tar = new TarArchiveOutputStream(buffered, UTF_8.name());
    tar.setLongFileMode(TarArchiveOutputStream.LONGFILE_POSIX);
    tar.setBigNumberMode(TarArchiveOutputStream.BIGNUMBER_POSIX);
    text(
        ArchiveFormat.FIRST,
        Json.object()
            .put("format", ArchiveFormat.VERSION)
            .put("trestle", Settings.build("version"))
            .put("createdAt", Instant.now().toString())
            .toString());
  }

  void folder(String name) throws IOException {
    entry(name + "/", 0, InputStream.nullInputStream());
  }

  void text(String name, String content) throws IOException {
    byte[] bytes = content.getBytes(UTF_8);
    entry(name, bytes.length, new ByteArrayInputStream(bytes));
  }

  /** Returns false if the file is gone. */
  boolean file(String name, Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      entry(name, channel.size(), Channels.newInputStream(channel));
      return true;
    } catch (NoSuchFileException gone) {
      return false;
    }
  }

  /** It leaves the stream open. */
  void finish() throws IOException {
    text(ArchiveFormat.LAST, HexFormat.of().formatHex(digest.digest()));
    tar.finish();
    buffered.flush();
    compressed.finish();
  }

  /**
   * A file that shrinks is filled up with zeros. The log holds that change, as it does what a file
   * has grown by.
   */
  private void entry(String name, long size, InputStream content) throws IOException {
    TarArchiveEntry entry = new TarArchiveEntry(name);
    entry.setSize(size);
    entry.setMode(name.endsWith("/") ? 0700 : 0600);
    entry.setModTime(System.currentTimeMillis() / 1000 * 1000);
    tar.putArchiveEntry(entry);
    ArchiveFormat.begin(digest, name, size);
    for (long left = size; left > 0; left -= buffer.length) {
      int length = (int) Math.min(left, buffer.length);
      Arrays.fill(buffer, content.readNBytes(buffer, 0, length), length, (byte) 0);
      digest.update(buffer, 0, length);
      tar.write(buffer, 0, length);
      written += length;
      progress.accept(written >> 20);
    }
    tar.closeArchiveEntry();
  }
}
