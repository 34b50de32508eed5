package dev.trestle.internal.feature.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.values.RowInput;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.commons.io.function.Uncheck;
import org.postgresql.PGConnection;

/**
 * Checked rows in the text form of COPY, gathered in a temporary file. They must all have the same
 * fields.
 */
final class CopyFile implements AutoCloseable {
  private static final int PIECE = 1 << 15;

  private final Path path = Files.createTempFile("trestle-copy", null);
  private final OutputStream out = Files.newOutputStream(path);
  private final StringBuilder pending = new StringBuilder(2 * PIECE);
  private List<ApiField> fields = List.of();
  private boolean uniform = true;

  CopyFile() throws IOException {}

  boolean isUsable() {
    return uniform && !fields.isEmpty();
  }

  void add(RowInput row) {
    fields = fields.isEmpty() && uniform ? List.copyOf(row.values().keySet()) : fields;
    uniform &= !fields.isEmpty() && row.values().size() == fields.size();
    for (int i = 0; uniform && i < fields.size(); i++) {
      String value = row.values().get(fields.get(i));
      uniform = value != null || row.values().containsKey(fields.get(i));
      if (value == null) {
        pending.append("\\N");
      } else {
        append(value);
      }
      pending.append(i + 1 < fields.size() ? '\t' : '\n');
    }
    if (pending.length() > PIECE) {
      flush();
    }
  }

  /** A long value goes in pieces, none of which ends between the halves of a character. */
  private void append(String value) {
    for (int from = 0; from < value.length(); ) {
      int to = Math.min(value.length(), from + PIECE);
      to += to < value.length() && Character.isLowSurrogate(value.charAt(to)) ? 1 : 0;
      pending.append(
          value
              .substring(from, to)
              .replace("\\", "\\\\")
              .replace("\n", "\\n")
              .replace("\r", "\\r")
              .replace("\t", "\\t"));
      if (pending.length() > PIECE) {
        flush();
      }
      from = to;
    }
  }

  long copy(Connection connection, String table) throws SQLException {
    flush();
    String columns =
        fields.stream()
            .map(field -> Names.quote(field.column().name()))
            .collect(Collectors.joining(", "));
    try (InputStream in = Files.newInputStream(path)) {
      return connection
          .unwrap(PGConnection.class)
          .getCopyAPI()
          .copyIn("copy " + table + " (" + columns + ") from stdin", in);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    out.close();
    Files.delete(path);
  }

  private void flush() {
    Uncheck.run(() -> out.write(pending.toString().getBytes(UTF_8)));
    pending.setLength(0);
  }
}
