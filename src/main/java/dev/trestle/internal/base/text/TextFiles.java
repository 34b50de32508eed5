package dev.trestle.internal.base.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.Reader;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.Uncheck;

/** Reads a project's text files, which are UTF-8 unless a byte-order mark says otherwise. */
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

  private static String decode(Path path) {
    EncodedFile file = new EncodedFile(path, UTF_8);
    try {
      Optional<String> text = validText(file);
      if (text.isEmpty()) {
        throw new StartupException(
            path + " " + file.invalidLine().getMessage() + ". Save the file as UTF-8.");
      }
      return text.get();
    } catch (IOException e) {
      throw new StartupException(
          path + " cannot be read (" + e.getClass().getSimpleName() + ").", e);
    }
  }

  private static Optional<String> validText(EncodedFile file) throws IOException {
    try (Reader reader = file.open()) {
      return Optional.of(IOUtils.toString(reader)).filter(text -> text.indexOf(0) < 0);
    } catch (CharacterCodingException e) {
      return Optional.empty();
    }
  }

  /** A UTF-8 file in the jar. */
  public static String bundled(String path) {
    return new String(bundledBytes(path), UTF_8);
  }

  /** A file in the jar. */
  public static byte[] bundledBytes(String path) {
    return Uncheck.get(
        () -> IOUtils.toByteArray(Objects.requireNonNull(TextFiles.class.getResource(path), path)));
  }
}
