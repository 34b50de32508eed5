package dev.trestle.config;

import static org.apache.commons.io.ByteOrderMark.UTF_16BE;
import static org.apache.commons.io.ByteOrderMark.UTF_16LE;
import static org.apache.commons.io.ByteOrderMark.UTF_32BE;
import static org.apache.commons.io.ByteOrderMark.UTF_32LE;
import static org.apache.commons.io.ByteOrderMark.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.io.input.BOMInputStream;
import org.jspecify.annotations.Nullable;

/** Reads a {@code .env} file into values whose references are still to be expanded. */
final class DotEnv {
  private static final int MAX_BYTES = 1 << 20;
  private static final Pattern BLANK = Pattern.compile("[\\s\\h]*+(?:#[^\\n]*+)?");
  private static final Pattern KEY =
      Pattern.compile("(?:export\\h+)?([A-Za-z_][\\w.-]*+)\\h*=(\\h*)");
  private static final Pattern LINE_END = Pattern.compile("\\h*+(?:#[^\\n]*+)?(?:\\n|\\z)");
  private static final Pattern COMMENT = Pattern.compile("(?<=\\h)#");
  private static final Pattern REFERENCE =
      Pattern.compile("\\$(?:([A-Za-z_]\\w*+)|\\{([A-Za-z_][\\w.]*+)(?::-([^}$]*+))?})");

  sealed interface Part {
    String written();
  }

  record Literal(String written) implements Part {}

  record Reference(String written, String name, @Nullable String fallback) implements Part {}

  record Value(String name, List<Part> parts, String origin) {
    ConfigException fault(String problem) {
      return new ConfigException(name + " (" + origin + "): " + problem);
    }
  }

  private final String file;
  private final String text;
  private int at;
  private int line = 1;

  private DotEnv(String file, String text) {
    this.file = file;
    this.text = text.replace("\r\n", "\n").replace('\r', '\n');
  }

  static Map<String, Value> read(Path file, Charset encoding) {
    // A folder named .env is a Python virtual environment.
    if (!Files.exists(file) || Files.isDirectory(file)) {
      return Map.of();
    }
    String name = String.valueOf(file.getFileName());
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new ConfigException(name + " is larger than the limit of 1 MB");
      }
      return new DotEnv(name, decode(name, bytes, encoding)).values();
    } catch (IOException e) {
      throw new ConfigException(file + " cannot be read (" + e.getClass().getSimpleName() + ")");
    }
  }

  /**
   * A byte-order mark wins over the declared encoding. U+0000 stands for each invalid byte, since
   * no variable can hold it, and since it is what UTF-16 without its mark looks like.
   */
  private static String decode(String name, byte[] bytes, Charset declared) throws IOException {
    try (BOMInputStream in =
        BOMInputStream.builder()
            .setByteArray(bytes)
            .setByteOrderMarks(UTF_8, UTF_16LE, UTF_16BE, UTF_32LE, UTF_32BE)
            .get()) {
      Charset encoding = in.hasBOM() ? Charset.forName(in.getBOMCharsetName()) : declared;
      String text =
          encoding
              .newDecoder()
              .onMalformedInput(CodingErrorAction.REPLACE)
              .onUnmappableCharacter(CodingErrorAction.REPLACE)
              .replaceWith("\0")
              .decode(ByteBuffer.wrap(in.readAllBytes()))
              .toString();
      if (text.contains("\0")) {
        long line = text.substring(0, text.indexOf(0) + 1).lines().count();
        throw new ConfigException(
            "%s line %s is not valid %s. Save the file as %s."
                .formatted(name, line, encoding, declared));
      }
      // Files that were joined end to end each bring their mark.
      return text.replace("\uFEFF", "");
    }
  }

  private Map<String, Value> values() {
    Map<String, Value> values = new LinkedHashMap<>();
    while (at < text.length()) {
      Matcher blank = ahead(BLANK);
      if (blank.lookingAt() && blank.end() > at) {
        advanceTo(blank.end());
      } else {
        Value value = assignment();
        values.put(value.name, value);
      }
    }
    return values;
  }

  private Value assignment() {
    String origin = file + " line " + line;
    Matcher key = ahead(KEY);
    if (!key.lookingAt()) {
      throw new ConfigException(origin + ": expected NAME=value, or a comment that starts with #");
    }
    advanceTo(key.end());
    Value value = new Value(key.group(1), new ArrayList<>(), origin);
    char first = at < text.length() ? text.charAt(at) : '\n';
    if (first == '"' || first == '\'') {
      quoted(value, first);
    } else {
      bare(value);
    }
    return value;
  }

  private void bare(Value value) {
    int newline = text.indexOf('\n', at);
    int end = newline < 0 ? text.length() : newline;
    Matcher comment = COMMENT.matcher(text).useTransparentBounds(true).region(at, end);
    split(
        text.substring(at, comment.find() ? comment.start() : end)
            .replaceFirst("(?<!\\h)\\h++$", ""),
        "$",
        value);
    advanceTo(end);
  }

  private void quoted(Value value, char quote) {
    int end = at + 1;
    while (end < text.length() && text.charAt(end) != quote) {
      end += quote == '"' && text.charAt(end) == '\\' ? 2 : 1;
    }
    if (end >= text.length()) {
      throw value.fault("its opening " + quote + " is never closed");
    }
    String content = text.substring(at + 1, end);
    advanceTo(end + 1);
    if (!ahead(LINE_END).lookingAt()) {
      throw value.fault(
          "text follows its closing "
              + quote
              + " on line "
              + line
              + ". Close the quote where the value ends");
    }
    if (quote == '\'') {
      value.parts.add(new Literal(content));
    } else {
      split(content, "$\"\\nrt", value);
    }
  }

  private static void split(String content, String escapable, Value value) {
    StringBuilder literal = new StringBuilder();
    Matcher reference = REFERENCE.matcher(content);
    int i = 0;
    while (i < content.length()) {
      char c = content.charAt(i);
      if (c == '\\' && i + 1 < content.length() && escapable.indexOf(content.charAt(i + 1)) >= 0) {
        literal.append(unescape(content.charAt(i + 1)));
        i += 2;
      } else if (c == '$' && reference.region(i, content.length()).lookingAt()) {
        value.parts.add(new Literal(literal.toString()));
        literal.setLength(0);
        String name = Objects.requireNonNullElse(reference.group(1), reference.group(2));
        value.parts.add(new Reference(reference.group(), name, reference.group(3)));
        i = reference.end();
      } else {
        literal.append(c);
        i++;
      }
    }
    value.parts.add(new Literal(literal.toString()));
  }

  private static char unescape(char c) {
    return switch (c) {
      case 'n' -> '\n';
      case 'r' -> '\r';
      case 't' -> '\t';
      default -> c;
    };
  }

  private Matcher ahead(Pattern pattern) {
    return pattern.matcher(text).region(at, text.length());
  }

  private void advanceTo(int position) {
    for (; at < position; at++) {
      if (text.charAt(at) == '\n') {
        line++;
      }
    }
  }
}
