package dev.trestle.internal.base.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;

/** Reads a user's text file however it was saved. */
public final class TextFiles {
  private static final Pattern BARE_LINE_FEED = Pattern.compile("(?<!\r)\n");

  private TextFiles() {}

  /** The file's text with no byte-order mark, and every line ended by a line feed. */
  public static String read(Path file) {
    return withLineFeeds(decode(file));
  }

  /**
   * Like {@link #read}. But where lines end with line feeds already, a carriage return is part of
   * some value, and stays.
   */
  public static String readScript(Path file) {
    String text = decode(file);
    return BARE_LINE_FEED.matcher(text).find() ? text : withLineFeeds(text);
  }

  private static String withLineFeeds(String text) {
    return text.replace("\r\n", "\n").replace('\r', '\n');
  }

  private static String decode(Path file) {
    byte[] bytes;
    try {
      bytes = Files.readAllBytes(file);
    } catch (IOException e) {
      throw new StartupException(
          file + " cannot be read (" + e.getClass().getSimpleName() + ").", e);
    }
    Charset charset = utf16(bytes).orElse(UTF_8);
    ByteBuffer input = ByteBuffer.wrap(bytes);
    try {
      String text = charset.newDecoder().decode(input).toString();
      return text.substring(text.startsWith("\uFEFF") ? 1 : 0);
    } catch (CharacterCodingException e) {
      long line =
          new String(bytes, 0, input.position(), charset).chars().filter(c -> c == '\n').count()
              + 1;
      throw new StartupException(
          file + " line " + line + " is not valid " + charset + ". Save the file as UTF-8.", e);
    }
  }

  /** UTF-16 shows in a byte-order mark, or in the zero half of a first character that is ASCII. */
  public static Optional<Charset> utf16(byte[] start) {
    if (start.length < 2) {
      return Optional.empty();
    }
    if (start[1] == 0 || (start[0] == (byte) 0xff && start[1] == (byte) 0xfe)) {
      return Optional.of(StandardCharsets.UTF_16LE);
    }
    boolean bigEndian = start[0] == 0 || (start[0] == (byte) 0xfe && start[1] == (byte) 0xff);
    return bigEndian ? Optional.of(StandardCharsets.UTF_16BE) : Optional.empty();
  }

  /** A UTF-8 file in the jar. */
  public static String bundled(String path) {
    return new String(bundledBytes(path), UTF_8);
  }

  /** A file in the jar. */
  public static byte[] bundledBytes(String path) {
    try (InputStream in = Objects.requireNonNull(TextFiles.class.getResourceAsStream(path), path)) {
      return in.readAllBytes();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
