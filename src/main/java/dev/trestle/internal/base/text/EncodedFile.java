package dev.trestle.internal.base.text;

import static org.apache.commons.io.ByteOrderMark.UTF_16BE;
import static org.apache.commons.io.ByteOrderMark.UTF_16LE;
import static org.apache.commons.io.ByteOrderMark.UTF_32BE;
import static org.apache.commons.io.ByteOrderMark.UTF_32LE;
import static org.apache.commons.io.ByteOrderMark.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.commons.io.input.BOMInputStream;

/**
 * Turns a file's bytes into text, in the encoding of its byte-order mark or else in the declared
 * one. Nothing is guessed, since a wrong guess would store garbled text unnoticed.
 */
public record EncodedFile(Path path, Charset declared) {
  /** A line that the encoding cannot read. */
  public static final class InvalidLine extends RuntimeException {
    private static final long serialVersionUID = 1;
    private final long line;

    private InvalidLine(long line, Charset encoding) {
      super("line " + line + " is not valid " + encoding);
      this.line = line;
    }

    public long line() {
      return line;
    }
  }

  /** The text after the mark. Reading an invalid byte throws a CharacterCodingException. */
  public Reader open() throws IOException {
    BOMInputStream bytes = bytes();
    return new InputStreamReader(bytes, encoding(bytes).newDecoder());
  }

  /**
   * Finds the line of the first invalid byte, which a decoder does not tell. U+0000 counts as one,
   * since it is what UTF-16 without its mark looks like.
   */
  public InvalidLine invalidLine() throws IOException {
    try (BOMInputStream bytes = bytes();
        BufferedReader text =
            new BufferedReader(
                new InputStreamReader(
                    bytes,
                    encoding(bytes)
                        .newDecoder()
                        .onMalformedInput(CodingErrorAction.REPLACE)
                        .onUnmappableCharacter(CodingErrorAction.REPLACE)
                        .replaceWith("\0")))) {
      long line = 1;
      for (int before = ' ', c = text.read(); c > 0; before = c, c = text.read()) {
        line += c == '\r' || (c == '\n' && before != '\r') ? 1 : 0;
      }
      return new InvalidLine(line, encoding(bytes));
    }
  }

  private BOMInputStream bytes() throws IOException {
    return BOMInputStream.builder()
        .setInputStream(Files.newInputStream(path))
        .setByteOrderMarks(UTF_8, UTF_16LE, UTF_16BE, UTF_32LE, UTF_32BE)
        .get();
  }

  private Charset encoding(BOMInputStream bytes) throws IOException {
    return bytes.hasBOM() ? Charset.forName(bytes.getBOMCharsetName()) : declared;
  }
}
