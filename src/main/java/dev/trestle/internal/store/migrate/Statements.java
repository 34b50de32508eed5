package dev.trestle.internal.store.migrate;

import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Splits a script where psql would: at semicolons outside quotes, comments and bodies. */
final class Statements {
  private static final int HEAD_LENGTH = 300;
  private static final Pattern DOLLAR_TAG =
      Pattern.compile("\\$(?:[\\p{L}_][\\p{L}\\p{N}_]*+)?\\$");
  private static final Pattern COPY_END = Pattern.compile("(?m)^\\\\\\.\\h*$");

  private final Script script;
  private final String sql;
  private int at;

  private Statements(Script script) {
    this.script = script;
    this.sql = script.sql();
  }

  static List<SqlStatement> split(Script script) {
    Statements reader = new Statements(script);
    List<SqlStatement> statements = new ArrayList<>();
    while (reader.skipToStatement()) {
      statements.add(
          reader.sql.charAt(reader.at) == '\\' ? reader.psqlCommand() : reader.statement());
    }
    return statements;
  }

  /**
   * Whether the place is in neither a quoted text, a function's body, a block comment nor the rows
   * of a COPY.
   */
  static boolean isOutsideQuotes(Script script, int offset) {
    try {
      split(script.withSql(script.sql().substring(0, offset)));
      return true;
    } catch (StartupException leftOpen) {
      return false;
    }
  }

  private boolean skipToStatement() {
    while (at < sql.length()) {
      char c = sql.charAt(at);
      if (Character.isWhitespace(c)
          || Character.isSpaceChar(c)
          || c == ';'
          || c == '\uFEFF'
          || c == '\u001a') {
        at++;
      } else if (!skipComment()) {
        return true;
      }
    }
    return false;
  }

  private SqlStatement psqlCommand() {
    int start = at;
    at = lineEnd(at);
    String line = sql.substring(start, at).strip();
    return new SqlStatement(line, start, line.toLowerCase(Locale.ROOT), null, false);
  }

  private SqlStatement statement() {
    int start = at;
    StringJoiner head = new StringJoiner(" ");
    String previous = "";
    boolean fromStdin = false;
    boolean placeholder = false;
    int parentheses = 0;
    int blocks = 0;
    while (at < sql.length() && (sql.charAt(at) != ';' || parentheses > 0 || blocks > 0)) {
      char c = sql.charAt(at);
      if (Character.isLetter(c) || c == '_') {
        String word = word();
        if (head.length() < HEAD_LENGTH) {
          head.add(word);
        }
        blocks += blockChange(previous, word, blocks > 0);
        fromStdin |= word.equals("stdin") && previous.equals("from");
        previous = word;
      } else if (skipQuoted(false)) {
        if (head.length() < HEAD_LENGTH) {
          head.add("?");
        }
      } else if (!skipComment()) {
        placeholder |= sql.startsWith("${", at);
        parentheses += c == '(' ? 1 : c == ')' ? -1 : 0;
        at++;
      }
    }
    String text = sql.substring(start, at);
    return new SqlStatement(
        text,
        start,
        head.toString(),
        fromStdin && head.toString().startsWith("copy ") ? copyData(start) : null,
        placeholder);
  }

  /** A function's BEGIN ATOMIC body holds semicolons. Inside it, CASE also closes with END. */
  private static int blockChange(String previous, String word, boolean inside) {
    if (inside) {
      return word.equals("case") ? 1 : word.equals("end") ? -1 : 0;
    }
    return word.equals("atomic") && previous.equals("begin") ? 1 : 0;
  }

  private String word() {
    int start = at;
    while (at < sql.length()
        && (Character.isLetterOrDigit(sql.charAt(at)) || "_$".indexOf(sql.charAt(at)) >= 0)
        && !sql.startsWith("${", at)) {
      at++;
    }
    String word = sql.substring(start, at).toLowerCase(Locale.ROOT);
    if (word.equals("e") && sql.startsWith("'", at)) {
      skipQuoted(true);
    }
    return word;
  }

  private boolean skipQuoted(boolean backslashEscapes) {
    char quote = sql.charAt(at);
    if (quote == '$') {
      return skipDollarQuoted();
    }
    if (quote != '\'' && quote != '"') {
      return false;
    }
    int end = at + 1;
    while (end < sql.length()) {
      char c = sql.charAt(end);
      boolean doubled = c == quote && end + 1 < sql.length() && sql.charAt(end + 1) == quote;
      if (c == quote && !doubled) {
        at = end + 1;
        return true;
      }
      end += doubled || (backslashEscapes && c == '\\') ? 2 : 1;
    }
    throw unclosed(at, "quote " + quote);
  }

  private boolean skipDollarQuoted() {
    Matcher tag = DOLLAR_TAG.matcher(sql).region(at, sql.length());
    if (!tag.lookingAt()) {
      return false;
    }
    int close = sql.indexOf(tag.group(), tag.end());
    if (close < 0) {
      throw unclosed(at, "quote " + tag.group());
    }
    at = close + tag.group().length();
    return true;
  }

  private boolean skipComment() {
    if (sql.startsWith("--", at)) {
      while (at < sql.length() && sql.charAt(at) != '\n' && sql.charAt(at) != '\r') {
        at++;
      }
      return true;
    }
    int start = at;
    int depth = 0;
    while (depth > 0 || (at == start && sql.startsWith("/*", at))) {
      if (at >= sql.length()) {
        throw unclosed(start, "comment");
      }
      int change = sql.startsWith("/*", at) ? 1 : sql.startsWith("*/", at) ? -1 : 0;
      depth += change;
      at += change == 0 ? 1 : 2;
    }
    return at > start;
  }

  private String copyData(int statementStart) {
    int first = Math.min(lineEnd(at) + 1, sql.length());
    Matcher end = COPY_END.matcher(sql);
    if (!end.find(first)) {
      throw unclosed(statementStart, "COPY block, which ends with a line \\.,");
    }
    at = end.end();
    return sql.substring(first, end.start());
  }

  private int lineEnd(int from) {
    int end = sql.indexOf('\n', from);
    return end < 0 ? sql.length() : end;
  }

  private StartupException unclosed(int offset, String what) {
    return new StartupException(
        script.file()
            + " line "
            + script.lineAt(offset)
            + ": the "
            + what
            + " that opens here is never closed. Nothing of this file was applied.");
  }
}
