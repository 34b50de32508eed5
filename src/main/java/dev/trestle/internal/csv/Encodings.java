package dev.trestle.internal.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.query.InvalidQuery;
import dev.trestle.internal.text.TextFiles;
import dev.trestle.internal.web.Problems;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds a file's encoding. */
final class Encodings {
  /** Western words hold an accented letter here and there; other alphabets consist of them. */
  private static final int LONGEST_WESTERN_RUN = 4;

  private static final Charset WESTERN = Charset.forName("windows-1252");

  /**
   * What Central European and old Mac letters become in Windows-1252. No Western word holds them.
   */
  private static final String FOREIGN = "£¥³¹¼¾¿§Ÿ‡ˆ‰†\uFFFD";

  private Encodings() {}

  /**
   * What is not Unicode is Windows-1252, as Excel saves it, unless it holds UTF-8 too and so is
   * damaged.
   */
  static Charset of(Path file, @Nullable String named) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] start = in.readNBytes(4);
      if (HexFormat.of().formatHex(start).matches("504b0304|d0cf11e0")) {
        throw Problems.malformed("The file is a workbook or an archive. Save its sheet as CSV.");
      }
      Optional<Charset> wide = TextFiles.utf16(Arrays.copyOf(start, Math.min(2, start.length)));
      if (wide.isPresent() || named != null) {
        return wide.or(() -> Optional.of(Charset.forName(named)).filter(Charset::canEncode))
            .orElseThrow(IllegalArgumentException::new);
      }
    } catch (IllegalArgumentException e) {
      throw new InvalidQuery(
          "query.encoding", "not_allowed", "must be an encoding such as UTF-8 or windows-1250");
    }
    return guess(file);
  }

  private static Charset guess(Path file) throws IOException {
    boolean valid = false;
    boolean invalid = false;
    int run = 0;
    int longestRun = 0;
    CharsetDecoder marking =
        UTF_8.newDecoder().onMalformedInput(CodingErrorAction.REPLACE).replaceWith("\uFFFF");
    try (Reader reader = new InputStreamReader(Files.newInputStream(file), marking)) {
      char[] chunk = new char[1 << 16];
      for (int read = reader.read(chunk); read > 0 && !valid; read = reader.read(chunk)) {
        for (int i = 0; i < read; i++) {
          invalid |= chunk[i] == '\uFFFF';
          valid |= chunk[i] > 127 && chunk[i] != '\uFFFF';
          run = chunk[i] == '\uFFFF' ? run + 1 : 0;
          longestRun = Math.max(longestRun, run);
        }
      }
    }
    if (invalid && !valid && (longestRun > LONGEST_WESTERN_RUN || hasForeignWord(file))) {
      throw new InvalidQuery(
          "query.encoding",
          "required",
          "must name the encoding, such as windows-1250, windows-1251 or MacRoman: the file is neither UTF-8 nor Western text");
    }
    return invalid && !valid ? WESTERN : UTF_8;
  }

  private static boolean hasForeignWord(Path file) throws IOException {
    try (Reader reader =
        new BufferedReader(new InputStreamReader(Files.newInputStream(file), WESTERN))) {
      int before = ' ';
      int middle = ' ';
      for (int after = reader.read(); after >= 0; after = reader.read()) {
        if (FOREIGN.indexOf(middle) >= 0
            && Character.isLetter(before)
            && Character.isLowerCase(after)) {
          return true;
        }
        before = middle;
        middle = after;
      }
    }
    return false;
  }
}
