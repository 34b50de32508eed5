package dev.trestle.internal.feature.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.Names;
import dev.trestle.service.StartupException;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.tar.TarConstants;

/**
 * Reads an archive to its end, and refuses one that is cut, altered or holds what no backup does.
 */
record ArchiveReader(Path archive, LongConsumer progress) {
  /** They would make PostgreSQL link to other folders, or wait for another server. */
  private static final Set<String> FORBIDDEN =
      Set.of(
          "postgres/tablespace_map",
          "postgres/recovery.signal",
          "postgres/standby.signal",
          "postgres/postmaster.pid");

  private static final int SMALL = 1 << 16;

  /** Takes the entries. Their names are safe to resolve against a folder. */
  interface Sink {
    Sink NOWHERE = name -> OutputStream.nullOutputStream();

    /** For a name that ends with a slash, it makes the folder. */
    OutputStream open(String name) throws IOException;
  }

  /**
   * An {@code IOException} is the sink's. Only once this returns is what the sink got known to be
   * whole.
   */
  void read(Sink sink) throws IOException {
    try (FileChannel file = reading(() -> FileChannel.open(archive));
        InputStream decompressed =
            reading(() -> new GZIPInputStream(Channels.newInputStream(file), SMALL))) {
      TarArchiveInputStream tar =
          new TarArchiveInputStream(new BufferedInputStream(decompressed, SMALL), UTF_8.name());
      MessageDigest digest = DigestUtils.getSha256Digest();
      requireFormat(next(tar), tar, digest);
      TarArchiveEntry entry = next(tar);
      for (; !entry.getName().equals(ArchiveFormat.LAST); entry = next(tar)) {
        ArchiveFormat.begin(digest, entry.getName(), entry.getSize());
        try (OutputStream out = new DigestOutputStream(sink.open(checked(entry)), digest)) {
          copy(tar, out, file);
        }
      }
      if (!new String(reading(() -> tar.readNBytes(SMALL)), UTF_8)
              .equals(HexFormat.of().formatHex(digest.digest()))
          || reading(() -> tar.getNextEntry() != null)) {
        throw refusal("has been altered: its content does not match its checksum");
      }
      reading(() -> decompressed.transferTo(OutputStream.nullOutputStream()));
    }
  }

  private void requireFormat(TarArchiveEntry first, InputStream content, MessageDigest digest) {
    byte[] bytes = reading(() -> content.readNBytes(SMALL));
    Matcher format = Pattern.compile("\"format\": ?(\\d{1,9})").matcher(new String(bytes, UTF_8));
    if (!first.getName().equals(ArchiveFormat.FIRST) || !format.find()) {
      throw refusal("is no backup of Trestle");
    }
    if (Integer.parseInt(format.group(1)) > ArchiveFormat.VERSION) {
      throw refusal(
          "has the format " + format.group(1) + ", which only a later version of Trestle can read");
    }
    ArchiveFormat.begin(digest, first.getName(), first.getSize());
    digest.update(bytes);
  }

  private String checked(TarArchiveEntry entry) {
    String name = entry.getName();
    List<String> steps = List.of(name.split("/"));
    boolean plain =
        entry.getLinkFlag() == (name.endsWith("/") ? TarConstants.LF_DIR : TarConstants.LF_NORMAL);
    if (!plain
        || steps.isEmpty()
        || !ArchiveFormat.PARTS.contains(steps.get(0))
        || FORBIDDEN.contains(name)
        || steps.stream().anyMatch(step -> step.matches("\\.{0,2}") || step.contains("\0"))) {
      throw refusal("holds " + Names.shown(name) + ", which no backup of Trestle does");
    }
    return name;
  }

  private void copy(InputStream in, OutputStream out, FileChannel file) throws IOException {
    byte[] buffer = new byte[SMALL];
    for (int length = reading(() -> in.read(buffer));
        length >= 0;
        length = reading(() -> in.read(buffer))) {
      out.write(buffer, 0, length);
      progress.accept(file.position() >> 20);
    }
  }

  private TarArchiveEntry next(TarArchiveInputStream tar) {
    return reading(() -> Optional.ofNullable(tar.getNextEntry()).orElseThrow(EOFException::new));
  }

  private <T> T reading(org.apache.commons.io.function.IOSupplier<T> step) {
    try {
      return step.get();
    } catch (FileSystemException e) {
      throw refusal("cannot be read (" + e.getClass().getSimpleName() + ")");
    } catch (IOException | IllegalArgumentException e) {
      throw refusal("is cut short, damaged, or no backup of Trestle");
    }
  }

  private StartupException refusal(String problem) {
    return new StartupException(archive + " " + problem + ".");
  }
}
