package dev.trestle.internal.store.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The text format of COPY: one line for each row, with tabs between its cells. */
public final class CopyText {
  private static final String NULL = "\\N";
  private static final String SPECIAL = "\\\b\f\n\r\t\u000b";
  private static final String ESCAPED = "\\bfnrtv";

  private CopyText() {}

  /** As PostgreSQL itself writes it. */
  public static byte[] line(List<@Nullable String> cells) {
    StringBuilder line = new StringBuilder();
    for (int column = 0; column < cells.size(); column++) {
      String cell = cells.get(column);
      line.append(column == 0 ? "" : "\t").append(cell == null ? NULL : "");
      for (int i = 0; cell != null && i < cell.length(); i++) {
        char c = cell.charAt(i);
        int special = c > '\\' ? -1 : SPECIAL.indexOf(c);
        if (special < 0) {
          line.append(c);
        } else {
          line.append('\\').append(ESCAPED.charAt(special));
        }
      }
    }
    return line.append('\n').toString().getBytes(UTF_8);
  }

  public static List<@Nullable String> cells(byte[] line) {
    List<@Nullable String> cells = new ArrayList<>();
    for (String cell : new String(line, 0, line.length - 1, UTF_8).split("\t", -1)) {
      cells.add(cell.equals(NULL) ? null : cell.indexOf('\\') < 0 ? cell : unescaped(cell));
    }
    return cells;
  }

  private static String unescaped(String cell) {
    StringBuilder text = new StringBuilder();
    boolean escaped = false;
    for (int i = 0; i < cell.length(); i++) {
      char c = cell.charAt(i);
      if (escaped || c != '\\') {
        text.append(escaped ? SPECIAL.charAt(ESCAPED.indexOf(c)) : c);
      }
      escaped = !escaped && c == '\\';
    }
    return text.toString();
  }
}
