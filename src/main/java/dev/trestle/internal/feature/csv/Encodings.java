package dev.trestle.internal.feature.csv;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.text.TextFiles;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Finds a file's encoding. */
final class Encodings {
  /** Western words hold an accented letter here and there; other alphabets consist of them. */
  private static final int LONGEST_WESTERN_RUN = 4;

  private static final Charset WESTERN = Charset.forName("windows-1252");

  /**
   * What Central European and old Mac letters become in Windows-1252. No Western word holds them.
   */
  private static final String FOREIGN = "£¥³¹¼¾¿§†";

  /** These stand beside no Western letter at all. */
  private static final String ALIEN = "Ÿ‡ˆ‰ƒ\uFFFD";

  /**
   * Chinese, Japanese and Korean characters take two bytes, of which one often looks like these.
   */
  private static final String EAST_ASIAN = "±¾¼¸¶¯¬¨¦¤˜";

  /** What a file's bytes are if they are read as UTF-8. */
  private record Survey(boolean valid, boolean invalid, int longestRun) {}

  private Encodings() {}

  /**
   * What is not Unicode is Windows-1252, as Excel saves it, unless it holds UTF-8 too and so is
   * damaged.
   *
   * @param named the user's own choice
   * @param stated the charset of a Content-Type, which programs often fill in without looking
   */
  static Charset of(Path file, @Nullable String named, @Nullable String stated) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] start = in.readNBytes(4);
      if (HexFormat.of().formatHex(start).matches("504b0304|d0cf11e0")) {
        throw Problems.malformed("The file is a workbook or an archive. Save its sheet as CSV.");
      }
      Optional<Charset> wide = TextFiles.utf16(Arrays.copyOf(start, Math.min(2, start.length)));
      if (wide.isPresent()) {
        return wide.get();
      }
    }
    if (named != null) {
      return chosen(file, charset(named));
    }
    Survey survey = survey(file);
    Charset told = stated == null ? US_ASCII : charset(stated);
    if (!survey.valid && !told.equals(US_ASCII)) {
      return told.equals(ISO_8859_1) ? WESTERN : told;
    }
    if (survey.valid
        && !told.equals(US_ASCII)
        && !told.equals(UTF_8)
        && told.newEncoder().maxBytesPerChar() > 1) {
      return told;
    }
    return survey.invalid && !survey.valid ? western(file, survey) : UTF_8;
  }

  /** The refusal of a file that this encoding cannot read. */
  static Problem fault(Path file, Charset encoding) throws IOException {
    long line = lineOfFirst(file, encoding, c -> c == '\uFFFF');
    return Problems.malformed(
            "Line "
                + line
                + " is not valid "
                + encoding
                + ". Name the file's encoding with the option encoding."
                + " If it mixes encodings, save it anew as UTF-8.")
        .with("line", line);
  }

  private static Charset charset(String name) {
    try {
      return Optional.of(Charset.forName(name))
          .filter(Charset::canEncode)
          .orElseThrow(IllegalArgumentException::new);
    } catch (IllegalArgumentException e) {
      throw new InvalidQuery(
          "query.encoding", "not_allowed", "must be an encoding such as UTF-8 or windows-1250");
    }
  }

  /**
   * An encoding of single bytes reads anything, but text in one is practically never valid UTF-8.
   */
  private static Charset chosen(Path file, Charset named) throws IOException {
    if (named.newEncoder().maxBytesPerChar() == 1) {
      long line = lineOfFirst(file, UTF_8, c -> c > 127);
      if (line > 0 && lineOfFirst(file, UTF_8, c -> c == '\uFFFF') == 0) {
        throw new InvalidQuery(
            "query.encoding",
            "not_allowed",
            "is "
                + named
                + ", but the file is UTF-8, as line "
                + line
                + " shows. Leave the option out.");
      }
    }
    return named;
  }

  private static Survey survey(Path file) throws IOException {
    boolean valid = false;
    boolean invalid = false;
    int run = 0;
    int longestRun = 0;
    try (Reader reader = marking(file, UTF_8)) {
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
    return new Survey(valid, invalid, longestRun);
  }

  private static Charset western(Path file, Survey survey) throws IOException {
    if (survey.longestRun > LONGEST_WESTERN_RUN || hasForeignWord(file)) {
      throw new InvalidQuery(
          "query.encoding",
          "required",
          "must name the encoding, such as windows-1250, windows-1251, windows-1252 or MacRoman: the file is not UTF-8, and does not look like Western text from Windows");
    }
    return WESTERN;
  }

  private static boolean hasForeignWord(Path file) throws IOException {
    try (Reader reader =
        new BufferedReader(new InputStreamReader(Files.newInputStream(file), WESTERN))) {
      int before = ' ';
      int middle = ' ';
      for (int after = reader.read(); middle >= 0; after = reader.read()) {
        if (middle > 127
            && (isForeign(before, middle, after) || isEastAsian(before, middle, after))) {
          return true;
        }
        before = middle;
        middle = after;
      }
    }
    return false;
  }

  /** A Mac's é, ä, ö and ñ become Ž, Š, š and a dash. */
  private static boolean isForeign(int before, int middle, int after) {
    boolean inside = Character.isLetter(before) && Character.isLowerCase(after);
    return (FOREIGN.indexOf(middle) >= 0 && inside)
        || (ALIEN.indexOf(middle) >= 0 && (Character.isLetter(before) || Character.isLetter(after)))
        || middle == 'ˆ'
        || (Character.isUpperCase(middle) && Character.isLowerCase(before))
        || ("ŽŠ".indexOf(middle) >= 0 && inside)
        || (middle == 'š' && Character.isLetter(before) && !isVowel(before))
        || (middle == '–' && isVowel(before) && isVowel(after))
        || (middle == '—' && Character.isLetter(before) && after == 'n');
  }

  private static boolean isEastAsian(int before, int middle, int after) {
    return EAST_ASIAN.indexOf(middle) >= 0 && (isUpperHalf(before) || isUpperHalf(after));
  }

  private static boolean isUpperHalf(int sign) {
    return sign > 0xa0 && sign <= 0xff && sign != '«' && sign != '»';
  }

  private static boolean isVowel(int letter) {
    return "aeiouy".indexOf(letter) >= 0;
  }

  /** Returns 0 if there is no such character. */
  private static long lineOfFirst(Path file, Charset encoding, IntPredicate sought)
      throws IOException {
    try (Reader reader = new BufferedReader(marking(file, encoding))) {
      long line = 1;
      int before = ' ';
      for (int c = reader.read(); c >= 0; before = c, c = reader.read()) {
        if (sought.test(c)) {
          return line;
        }
        line += c == '\r' || (c == '\n' && before != '\r') ? 1 : 0;
      }
      return 0;
    }
  }

  /** Gives U+FFFF, which is no character, for what it cannot read. */
  private static Reader marking(Path file, Charset encoding) throws IOException {
    return new InputStreamReader(
        Files.newInputStream(file),
        encoding
            .newDecoder()
            .onMalformedInput(CodingErrorAction.REPLACE)
            .onUnmappableCharacter(CodingErrorAction.REPLACE)
            .replaceWith("\uFFFF"));
  }
}
