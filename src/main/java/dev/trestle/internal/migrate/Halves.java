package dev.trestle.internal.migrate;

import dev.trestle.service.StartupException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The up and down halves of one file, as dbmate, goose and sql-migrate mark them. */
record Halves(Script up, @Nullable Script down) {
  private static final Pattern MARK =
      Pattern.compile("(?im)^\\h*--\\h*(?:migrate:|\\+goose\\h+|\\+migrate\\h+)(up|down)\\b(.*)$");
  private static final Pattern OUTSIDE_TRANSACTION =
      Pattern.compile("(?im)^\\h*--\\h*(\\+goose\\h+NO\\h+TRANSACTION|no-transaction)\\h*$");

  static Halves of(String file, String text) {
    Script whole = new Script(file, text, 1, !OUTSIDE_TRANSACTION.matcher(text).find());
    List<MatchResult> marks = MARK.matcher(text).results().toList();
    if (marks.isEmpty()) {
      return new Halves(whole, null);
    }
    if (!Statements.split(new Script(file, text.substring(0, marks.get(0).start()), 1, true))
        .isEmpty()) {
      throw new StartupException(
          file
              + " has SQL above its first mark on line "
              + whole.lineAt(marks.get(0).start())
              + ". Put it below the up mark.");
    }
    Map<String, Script> halves = new HashMap<>();
    for (int i = 0; i < marks.size(); i++) {
      MatchResult mark = marks.get(i);
      String sql =
          text.substring(
              mark.end(), i + 1 < marks.size() ? marks.get(i + 1).start() : text.length());
      boolean transactional =
          whole.transactional() && !mark.group(2).matches(".*(transaction:false|notransaction).*");
      Script half = new Script(file, sql, whole.lineAt(mark.end()), transactional);
      if (halves.put(mark.group(1).toLowerCase(Locale.ROOT), half) != null) {
        throw new StartupException(
            file
                + " line "
                + half.firstLine()
                + " is a second "
                + mark.group(1)
                + " mark. Give each migration a file of its own.");
      }
    }
    Script up = halves.get("up");
    if (up == null) {
      throw new StartupException(
          file + " has a down half but no up half. Add the line: -- migrate:up");
    }
    return new Halves(up, halves.get("down"));
  }
}
