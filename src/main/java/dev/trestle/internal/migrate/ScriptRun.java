package dev.trestle.internal.migrate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.postgres.Connector;
import dev.trestle.internal.text.Names;
import dev.trestle.service.StartupException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.postgresql.PGConnection;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs one script's statements, and explains a failure by file and line. */
final class ScriptRun {
  private static final Logger LOG = LoggerFactory.getLogger(ScriptRun.class);
  private static final Pattern MISSING_ROLE = Pattern.compile("role \"(.+)\" does not exist");
  private static final Pattern COPY_LINE = Pattern.compile("COPY .*, line (\\d+)");
  private static final String FRESH_SESSION =
      "reset session authorization; reset role; reset all; " + Connector.SESSION;

  private final Script script;
  private final boolean ownServer;
  private final List<SqlStatement> statements;
  private final boolean transactional;
  private final boolean createsDatabase;

  /** {@code ownServer} is true for embedded and scratch databases, where roles may be made up. */
  ScriptRun(Script script, boolean ownServer) {
    this.script = script;
    this.ownServer = ownServer;
    statements = Statements.split(script);
    createsDatabase =
        statements.stream().anyMatch(statement -> statement.head().startsWith("create database "));
    boolean commitsEnumValue =
        statements.stream()
                .dropWhile(statement -> !statement.addsEnumValue())
                .dropWhile(statement -> !statement.isTransactionBoundary())
                .count()
            > 1;
    transactional =
        script.transactional()
            && !commitsEnumValue
            && statements.stream().noneMatch(SqlStatement::refusesTransaction);
  }

  boolean isTransactional() {
    return transactional;
  }

  /** The caller opens the transaction, if the script can have one. */
  void run(Connection connection) throws SQLException {
    execute(connection, FRESH_SESSION);
    for (SqlStatement statement : statements) {
      if (statement.isForPsql() || (createsDatabase && statement.isAboutDatabase())) {
        LOG.atLevel(
                statement.head().startsWith("set ")
                    ? org.slf4j.event.Level.DEBUG
                    : org.slf4j.event.Level.INFO)
            .log(
                "{} line {}: skipped {}",
                script.file(),
                script.lineAt(statement.offset()),
                statement.head().replaceFirst("^(\\\\\\w+|\\w+ \\w+).*", "$1"));
      } else if (!(transactional && statement.isTransactionBoundary())) {
        runOne(connection, statement);
      }
    }
    if (transactional) {
      runOne(
          connection,
          new SqlStatement(
              "set constraints all immediate", script.sql().stripTrailing().length(), "", null));
    }
    execute(connection, FRESH_SESSION);
  }

  private void runOne(Connection connection, SqlStatement statement) {
    if (statement.head().startsWith("\\")) {
      throw failure(
          statement.offset(),
          Names.shown(statement.sql())
              + " is a command of psql, not SQL. Write it as SQL, or remove it.");
    }
    try {
      String rows = statement.copyData();
      if (rows != null) {
        connection
            .unwrap(PGConnection.class)
            .getCopyAPI()
            .copyIn(statement.sql(), new ByteArrayInputStream(rows.getBytes(UTF_8)));
      } else if (ownServer
          && statement
              .head()
              .matches("(grant|revoke|alter|set|(create (policy|schema|user mapping)))\\b.*")) {
        executeCreatingRoles(connection, statement.sql());
      } else {
        execute(connection, statement.sql());
      }
    } catch (SQLException | IOException e) {
      throw explain(statement, e);
    }
  }

  /** PostgreSQL knows best which words of a statement are roles, so it is asked by trying. */
  private void executeCreatingRoles(Connection connection, String sql) throws SQLException {
    while (true) {
      try {
        execute(
            connection,
            transactional ? "savepoint trestle_roles; " + sql + "\n; release trestle_roles" : sql);
        return;
      } catch (SQLException e) {
        Matcher role = MISSING_ROLE.matcher(String.valueOf(e.getMessage()));
        if (!role.find()) {
          throw e;
        }
        String undo = transactional ? "rollback to trestle_roles; release trestle_roles; " : "";
        execute(connection, undo + "create role " + Names.quote(role.group(1)) + " nologin");
        LOG.info("{}: created the role {} with NOLOGIN", script.file(), role.group(1));
      }
    }
  }

  private static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(sql);
    }
  }

  private StartupException explain(SqlStatement statement, Exception e) {
    ServerErrorMessage error =
        e instanceof PSQLException server ? server.getServerErrorMessage() : null;
    if (error == null) {
      return failure(statement.offset(), String.valueOf(e.getMessage()));
    }
    String message =
        Stream.of(error.getMessage(), error.getDetail(), error.getHint())
            .filter(Objects::nonNull)
            .collect(Collectors.joining("\n  "));
    if (transactional
        && Set.of("55P04", "2D000", "25001").contains(String.valueOf(error.getSQLState()))) {
      message +=
          "\n  To run this file outside a transaction, start it with the line: -- no-transaction";
    } else if (statement.sql().contains("\u00a0")) {
      message +=
          "\n  The statement holds no-break spaces, as text from a web page does. Replace them with plain ones.";
    }
    return failure(statement.offset() + positionIn(statement, error), message);
  }

  private int positionIn(SqlStatement statement, ServerErrorMessage error) {
    String sql = statement.sql();
    Matcher row = COPY_LINE.matcher(Objects.requireNonNullElse(error.getWhere(), ""));
    String rows = statement.copyData();
    if (rows != null && row.find()) {
      return sql.length()
          + 2
          + rows.lines()
              .limit(Long.parseLong(row.group(1)) - 1)
              .mapToInt(line -> line.length() + 1)
              .sum();
    }
    // Each statement of a string is parsed alone, after the space that follows its semicolon.
    return sql.offsetByCodePoints(
        0, Math.min(Math.max(error.getPosition() - 1, 0), sql.codePointCount(0, sql.length())));
  }

  private StartupException failure(int offset, String message) {
    String outcome =
        transactional
            ? "Nothing of this file was applied."
            : "This file cannot run in a transaction, so the statements above that line may remain, and so may an invalid index. Undo them, or make them repeatable, before the next run.";
    return new StartupException(
        "Migration "
            + script.file()
            + " failed at line "
            + script.lineAt(offset)
            + ": "
            + message
            + "\n"
            + outcome);
  }
}
