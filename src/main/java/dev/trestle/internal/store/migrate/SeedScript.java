package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.Session;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A seed in SQL. It is read as a migration is, so a dump of data works. */
public final class SeedScript {
  private static final String NAME = "(?:\"[^\"]+\"|[\\p{L}_][\\p{L}\\w$]*)";
  private static final Pattern WRITE =
      Pattern.compile(
          "(?i)\\b(insert\\s+into|copy|update)\\s+(?:only\\s+)?(?:("
              + NAME
              + ")\\.)?("
              + NAME
              + ")");

  /** A table that it names, as far as its text tells. The schema may be empty. */
  public record Write(TableName table, boolean inserts) {}

  private final Script script;
  private final List<SqlStatement> statements;

  public SeedScript(Path file, String shown) {
    script = new Script(shown, TextFiles.readScript(file), 1, true);
    statements = Statements.split(script);
  }

  /** Without the comments between them. */
  public Stream<String> statements() {
    return statements.stream()
        .map(
            statement ->
                (statement.sql().strip() + "\n" + statement.copyData()).replace("\r\n", "\n"));
  }

  public List<Write> writes() {
    return statements.stream()
        .flatMap(statement -> WRITE.matcher(statement.sql()).results())
        .map(
            found ->
                new Write(
                    new TableName(name(found.group(2)), name(found.group(3))),
                    !found.group(1).equalsIgnoreCase("update")))
        .distinct()
        .toList();
  }

  /** Of the first {@code done} statements, it repeats only those that set up the session. */
  public void run(Connection connection, long done) throws SQLException {
    int from = done < statements.size() ? statements.get((int) done).offset() : Integer.MAX_VALUE;
    new ScriptRun(script, false, Platform.PLAIN)
        .runAsSeed(
            connection,
            statement -> statement.offset() >= from || statement.head().startsWith("set "));
    PlainSql.execute(connection, Session.READY.reset(true));
  }

  private static String name(@Nullable String written) {
    return written == null
        ? ""
        : written.startsWith("\"") ? written.replace("\"", "") : written.toLowerCase(Locale.ROOT);
  }
}
