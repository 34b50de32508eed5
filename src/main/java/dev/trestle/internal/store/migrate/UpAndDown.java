package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.Names;
import dev.trestle.service.StartupException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The up and down halves of one file, as the tools mark them that keep both there.
 *
 * @param whole the file as one script, if that is how release 0.1.0 read it, whose histories stay
 *     valid
 * @param refusal why it cannot be applied, which matters only if it has not been
 */
record UpAndDown(
    Script up, @Nullable Script down, @Nullable Script whole, @Nullable String refusal) {
  /** dbmate, goose and sql-migrate. */
  private static final Pattern FIRST_KNOWN =
      Pattern.compile("(?im)^\\h*--\\h*(?:migrate:|\\+goose\\h+|\\+migrate\\h+)(up|down)\\b(.*)$");

  private static final Pattern PLAY = Pattern.compile("(?m)^(?:#|--).*!(Up|Down)s(.*)$");

  /** node-pg-migrate, Micrate, Play and Atlas. A file must have the up mark. */
  private static final List<Pattern> PAIRS =
      List.of(
          Pattern.compile("(?im)^\\h*--[\\h-]*(up|down)\\h+migration(.*)$"),
          Pattern.compile("(?im)^\\h*--\\h*\\+micrate\\h+(up|down)\\b(.*)$"),
          PLAY,
          Pattern.compile("(?m)^-- (migration|down)\\.sql --(\\h*)$"));

  /** MyBatis, dbdeploy and tern. What stands above is the up half. */
  private static final Pattern DIVIDER =
      Pattern.compile(
          "(?im)^\\h*(?:--\\h*//\\h*@undo\\b.*|---- create above / drop below ----\\h*)$");

  private static final Pattern LIKE_A_DOWN_MARK =
      Pattern.compile(
          "(?im)^\\h*+(?:--|/\\*)[^\\p{L}\\n]*+(?:(?<=[+@])\\w+\\h+|(?:migrat\\w+|begin|start)[\\h:_-]+|\\w+:)?"
              + "(?:downs?|downgrade|undo|rollback|revert)(?:[\\h_.-](?:migration|script|section|sql))?[^\\p{L}\\n]*+$");
  private static final Pattern OUTSIDE_TRANSACTION =
      Pattern.compile(
          "(?im)^\\h*--\\h*(\\+goose\\h+NO\\h+TRANSACTION|no-transaction|atlas:txmode none|-- tern: disable-tx ----)\\h*$");

  UpAndDown(Script up, @Nullable Script down) {
    this(up, down, null, null);
  }

  static UpAndDown of(String file, String text) {
    Script whole = new Script(file, text, 1, !OUTSIDE_TRANSACTION.matcher(text).find());
    List<MatchResult> marks = FIRST_KNOWN.matcher(text).results().toList();
    if (!marks.isEmpty()) {
      return marked(whole, marks);
    }
    try {
      return otherwiseMarked(whole)
          .map(halves -> new UpAndDown(halves.up, halves.down, whole, null))
          .orElseGet(() -> new UpAndDown(whole, null, null, unknownMark(whole)));
    } catch (StartupException e) {
      return new UpAndDown(whole, null, null, e.getMessage());
    }
  }

  UpAndDown withUp(Script script) {
    return new UpAndDown(script, down, whole, refusal);
  }

  UpAndDown refused(String reason) {
    return new UpAndDown(up, down, whole, reason);
  }

  UpAndDown withDown(Script script) {
    return new UpAndDown(up, script, whole, refusal);
  }

  private static Optional<UpAndDown> otherwiseMarked(Script whole) {
    for (Pattern pair : PAIRS) {
      List<MatchResult> marks = pair.matcher(whole.sql()).results().toList();
      if (marks.stream().anyMatch(mark -> direction(mark).equals("up"))) {
        UpAndDown halves = marked(pair == PLAY ? withoutPlayComments(whole) : whole, marks);
        return Optional.of(
            pair == PLAY
                ? new UpAndDown(
                    unescaped(halves.up), halves.down == null ? null : unescaped(halves.down))
                : halves);
      }
    }
    return DIVIDER
        .matcher(whole.sql())
        .results()
        .findFirst()
        .map(
            mark ->
                new UpAndDown(
                    part(whole, 0, mark.start()), part(whole, mark.end(), whole.sql().length())));
  }

  private static UpAndDown marked(Script whole, List<MatchResult> marks) {
    if (!Statements.split(part(whole, 0, marks.get(0).start())).isEmpty()) {
      throw new StartupException(
          whole.file()
              + " has SQL above its first mark on line "
              + whole.lineAt(marks.get(0).start())
              + ". Put it below the up mark.");
    }
    Map<String, Script> halves = new HashMap<>();
    for (int i = 0; i < marks.size(); i++) {
      MatchResult mark = marks.get(i);
      Script half =
          part(
              whole,
              mark.end(),
              i + 1 < marks.size() ? marks.get(i + 1).start() : whole.sql().length());
      boolean outside = mark.group(2).matches(".*(transaction:false|notransaction).*");
      if (halves.put(direction(mark), outside ? half.outsideTransaction() : half) != null) {
        throw new StartupException(
            whole.file()
                + " line "
                + half.firstLine()
                + " is a second "
                + direction(mark)
                + " mark. Give each migration a file of its own.");
      }
    }
    Script up = halves.get("up");
    if (up == null) {
      throw new StartupException(
          whole.file() + " has a down half but no up half. Add the line: -- migrate:up");
    }
    return new UpAndDown(up, halves.get("down"));
  }

  /** A mark is a comment of the file itself, with statements both above and below it. */
  private static @Nullable String unknownMark(Script whole) {
    for (MatchResult mark : LIKE_A_DOWN_MARK.matcher(whole.sql()).results().toList()) {
      if (Statements.isOutsideQuotes(whole, mark.start())
          && !Statements.split(part(whole, 0, mark.start())).isEmpty()
          && !Statements.split(part(whole, mark.start(), whole.sql().length())).isEmpty()) {
        return whole.file()
            + " line "
            + whole.lineAt(mark.start())
            + ": "
            + Names.shown(mark.group().strip())
            + " looks like the start of a down half, but is no mark that Trestle knows."
            + " Mark the halves with -- migrate:up and -- migrate:down. If it is only a comment, reword it.";
      }
    }
    return null;
  }

  private static String direction(MatchResult mark) {
    return mark.group(1).equalsIgnoreCase("down") ? "down" : "up";
  }

  private static Script part(Script whole, int from, int to) {
    return new Script(
        whole.file(), whole.sql().substring(from, to), whole.lineAt(from), whole.transactional());
  }

  /** Each line keeps its length, so the marks stay where they were found. */
  private static Script withoutPlayComments(Script whole) {
    return whole.withSql(
        Pattern.compile("(?m)^#.*")
            .matcher(whole.sql())
            .replaceAll(line -> " ".repeat(line.group().length())));
  }

  /** Play splits at every semicolon, so its files double those that end no statement. */
  private static Script unescaped(Script half) {
    return half.withSql(half.sql().replace(";;", ";"));
  }
}
