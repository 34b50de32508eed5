package dev.trestle.internal.feature.csv;

import de.siegmar.fastcsv.reader.AbstractBaseCsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.base.text.EncodedFile;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Predicate;
import org.apache.commons.io.input.SequenceReader;
import org.jspecify.annotations.Nullable;

/**
 * The records of a file in one dialect. It can be read any number of times.
 *
 * @param spaced whether a space after the delimiter belongs to the delimiter
 */
record Lines(EncodedFile file, char delimiter, boolean spaced) {
  private static final int MAX_RECORD = 8 << 20;
  private static final int MAX_CELLS = 4_000;

  /**
   * Stands after the last line. If it does not arrive as a record of its own, a quote was never
   * closed. It is random so that no cell can hold it.
   */
  private static final String END = "end" + UUID.randomUUID();

  /** A cell is null if it is empty and has no quotes. */
  record Line(long number, List<@Nullable String> cells, BitSet quoted) {
    /** The same with long cells cut, for keeping. */
    Line shortened() {
      return new Line(
          number,
          cells.stream()
              .map(cell -> cell == null || cell.length() <= 200 ? cell : cell.substring(0, 200))
              .toList(),
          quoted);
    }

    boolean isBlank() {
      return cells.stream()
          .allMatch(
              cell ->
                  cell == null
                      || (!cell.isEmpty()
                          && cell.trim().isEmpty()
                          && cells.size() == 1
                          && quoted.isEmpty()));
    }

    /** Whether it is how a row of so many nulls is written. */
    boolean hasOnlyNulls(int width) {
      return cells.size() == width && cells.stream().allMatch(Objects::isNull);
    }

    @Nullable String cell(int index) {
      return index < cells.size() ? cells.get(index) : null;
    }
  }

  /** Passes each line, blank ones too, while the visitor asks for more. */
  void read(Predicate<Line> visitor) throws IOException {
    long last = 0;
    // An empty line waits for the next, since the last one is only the file's final line end.
    Line empty = null;
    try (Allowance allowance = Allowance.open();
        Reader text = new SequenceReader(file.open(), new StringReader("\n" + END))) {
      Metered metered = new Metered(text, allowance);
      for (Line line :
          CsvReader.builder()
              .fieldSeparator(delimiter)
              // The parser would take a line of two quotes for an empty one.
              .skipEmptyLines(false)
              .allowExtraFields(true)
              .allowMissingFields(true)
              .trimWhitespacesAroundQuotes(true)
              .maxBufferSize(MAX_RECORD)
              .build(new Handler(spaced), metered)) {
        metered.nextRow();
        last = line.number;
        String end = line.cell(line.cells.size() - 1);
        if (END.equals(end)) {
          return;
        }
        if (end != null && end.endsWith(END)) {
          break;
        }
        if (empty != null && !visitor.test(empty)) {
          return;
        }
        empty = line.hasOnlyNulls(1) ? line : null;
        if (empty == null && !visitor.test(line)) {
          return;
        }
      }
      throw Problems.malformed(
          "A quote that opens in the row at line " + last + " is never closed.");
    } catch (CsvParseException | UncheckedIOException | CharacterCodingException e) {
      if (e.getCause() instanceof NoRoom full) {
        throw full;
      }
      if (e instanceof CharacterCodingException
          || e.getCause() instanceof CharacterCodingException) {
        throw file.invalidLine();
      }
      throw Problems.malformed(
          "The row after line "
              + last
              + " is not valid CSV: it has text after a closing quote, or is longer than 8 MB or "
              + MAX_CELLS
              + " cells. Inside a quoted cell, write a quote twice.");
    }
  }

  /** Takes room for a long row while it is read, before the parser's buffer grows to hold it. */
  private static final class Metered extends java.io.FilterReader {
    private static final int SHORT = 32 * 1024;

    private final Allowance allowance;
    private long length;

    Metered(Reader text, Allowance allowance) {
      super(text);
      this.allowance = allowance;
    }

    void nextRow() {
      length = 0;
    }

    @Override
    public int read(char[] to, int offset, int most) throws IOException {
      if (length > SHORT) {
        allowance.growTo(JsonReader.weight(length));
      }
      int read = super.read(to, offset, Math.min(most, SHORT / 4));
      length += read;
      return read;
    }
  }

  private static final class Handler extends AbstractBaseCsvCallbackHandler<Line> {
    private final boolean spaced;
    private List<@Nullable String> cells = new ArrayList<>();
    private BitSet quotes = new BitSet();
    private int size;

    Handler(boolean spaced) {
      this.spaced = spaced;
    }

    @Override
    protected void handleBegin(long line) {
      cells = new ArrayList<>();
      quotes = new BitSet();
      size = 0;
    }

    @Override
    protected void handleField(int index, char[] buffer, int offset, int length, boolean quoted) {
      size += length;
      if (index >= MAX_CELLS || size > MAX_RECORD) {
        throw new CsvParseException("The row is too long");
      }
      quotes.set(index, quoted);
      int space = spaced && !quoted && index > 0 && length > 0 && buffer[offset] == ' ' ? 1 : 0;
      cells.add(
          length == space && !quoted ? null : new String(buffer, offset + space, length - space));
    }

    @Override
    protected Line buildRecord() {
      if (cells.isEmpty()) {
        // An empty line is one null cell, of which the parser says nothing.
        cells.add(null);
      }
      return new Line(getStartingLineNumber(), cells, quotes);
    }
  }
}
