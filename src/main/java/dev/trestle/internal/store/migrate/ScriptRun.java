package dev.trestle.internal.store.migrate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** Runs one script's statements, and explains a failure by file and line. */
final class ScriptRun {
  private static final Logger LOG = LoggerFactory.getLogger(ScriptRun.class);
  private static final Pattern MISSING_ROLE = Pattern.compile("role \"(.+)\" does not exist");
  private static final Pattern COPY_LINE = Pattern.compile("COPY .*, line (\\d+)");

  /**
   * What psql does not meet, since it commits each statement: waiting checks, a new enum value, and
   * a commit inside.
   */
  private static final Set<String> NEEDS_COMMITS = Set.of("55006", "55P04", "2D000", "25001");

  /** The script has failed only because it ran as one transaction. */
  static final class NeedsCommits extends RuntimeException {
    private static final long serialVersionUID = 1;

    NeedsCommits(StartupException failure) {
      super(failure.getMessage(), failure);
    }
  }

  private final Script script;
  private final boolean ownServer;
  private final Platform platform;
  private final List<SqlStatement> statements;
  private final boolean transactional;
  private final boolean createsDatabase;
  private @Nullable String dateStyle;
  private boolean seed;

  /** {@code ownServer} is true for embedded and scratch databases, where roles may be made up. */
  ScriptRun(Script script, boolean ownServer, Platform platform) {
    this.script = script;
    this.platform = platform;
    this.ownServer = ownServer;
    statements = Statements.split(script);
    createsDatabase =
        statements.stream().anyMatch(statement -> statement.head().startsWith("create database "));
    boolean commitMatters =
        statements.stream()
                .dropWhile(
                    statement -> !statement.addsEnumValue() && !statement.endsWithTransaction())
                .dropWhile(statement -> !statement.isTransactionBoundary())
                .count()
            > 1;
    transactional =
        script.transactional()
            && !commitMatters
            && statements.stream().noneMatch(SqlStatement::refusesTransaction);
    for (SqlStatement statement : statements) {
      if (statement.head().startsWith("\\") && !statement.isForPsql()) {
        String place = "Migration " + script.file() + " line " + script.lineAt(statement.offset());
        throw new StartupException(
            place
                + ": "
                + Names.shown(statement.sql())
                + " is a command of psql, not SQL. Write it as SQL, or remove it. Nothing was applied.");
      }
    }
  }

  boolean isTransactional() {
    return transactional;
  }

  /** The caller opens the transaction, if the script can have one, and sees to the session. */
  void run(Connection connection) {
    run(connection, statements);
    if (transactional) {
      runOne(
          connection,
          new SqlStatement(
              "set constraints all immediate",
              script.sql().stripTrailing().length(),
              "",
              null,
              false));
    }
  }

  /** Runs some of its statements as part of a longer transaction, which none of them may end. */
  void runAsSeed(Connection connection, Predicate<SqlStatement> wanted) {
    seed = true;
    for (SqlStatement statement : statements) {
      if (statement.refusesTransaction()
          || statement.head().matches("abort\\b.*|(prepare transaction|commit and chain)\\b.*")) {
        throw failure(
            statement.offset(), "seeds load in one transaction, and this cannot run in one.");
      }
    }
    run(
        connection,
        statements.stream()
            .filter(wanted)
            .filter(statement -> !statement.isTransactionBoundary())
            .toList());
  }

  private void run(Connection connection, List<SqlStatement> all) {
    List<SqlStatement> some =
        platform.moving()
            ? all.stream()
                .filter(one -> !one.isAboutOwner())
                .map(SqlStatement::withoutOwner)
                .toList()
            : all;
    if (some.size() < all.size()) {
      LOG.info("{}: skipped {} statements of ownership", script.file(), all.size() - some.size());
    }
    for (SqlStatement statement : some) {
      if (statement.isForPsql() || (createsDatabase && statement.isAboutDatabase())) {
        LOG.atLevel(statement.head().startsWith("set ") ? Level.DEBUG : Level.INFO)
            .log(
                "{} line {}: skipped {}",
                script.file(),
                script.lineAt(statement.offset()),
                statement.head().replaceFirst("^(\\\\\\w+|\\w+ \\w+).*", "$1"));
      } else if (!transactional && statement.blocksOthers() && !script.limitsOwnWaits()) {
        runWithShortWaits(connection, statement);
      } else if (!(transactional && statement.isTransactionBoundary())) {
        runOne(connection, statement);
      }
    }
  }

  private void runOne(Connection connection, SqlStatement statement) {
    try {
      String rows = statement.copyData();
      if (rows != null) {
        connection
            .unwrap(PGConnection.class)
            .getCopyAPI()
            .copyIn(statement.sql(), new ByteArrayInputStream(rows.getBytes(UTF_8)));
      } else if (statement.head().equals("create schema public")) {
        // A dump of old makes the schema that every new database has.
        PlainSql.execute(connection, "create schema if not exists public");
      } else if (statement.setsDateStyle()) {
        setDateStyle(connection, statement.sql());
      } else if ((ownServer || platform.moving())
          && statement
              .head()
              .matches(
                  "(grant|revoke|alter|set|comment on|(create (policy|schema|user|role|extension)))\\b.*")) {
        executeForgiving(connection, statement);
      } else {
        boolean styled =
            dateStyle != null
                && statement
                    .head()
                    .matches(
                        "(insert|update|delete|merge|select|with|do|call|create (table|mat))\\w*\\b.*");
        PlainSql.execute(
            connection,
            styled
                ? "set datestyle = '"
                    + dateStyle
                    + "'; "
                    + statement.sql()
                    + "\n; set datestyle = iso"
                : statement.sql());
      }
    } catch (SQLException | IOException e) {
      if (transactional
          && !seed
          && e instanceof SQLException refusal
          && NEEDS_COMMITS.contains(String.valueOf(refusal.getSQLState()))) {
        throw new NeedsCommits(explain(statement, e));
      }
      throw explain(statement, e);
    }
  }

  /** Inside a BEGIN of the script's own, one statement cannot be tried again. */
  private void runWithShortWaits(Connection connection, SqlStatement statement) {
    try {
      if (!PlainSql.isIdle(connection)) {
        runOne(connection, statement);
        return;
      }
      LockWaits.patiently(
          script.file(),
          timeout -> {
            PlainSql.execute(connection, "set lock_timeout = '" + timeout + "'");
            runOne(connection, statement);
            return true;
          });
      PlainSql.execute(connection, "reset lock_timeout");
    } catch (SQLException e) {
      throw explain(statement, e);
    }
  }

  /**
   * The driver hangs up if dates are not printed as ISO. So another style holds only while a
   * statement runs, and the order of day and month throughout.
   */
  private void setDateStyle(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(sql + "\n; show datestyle; set datestyle = iso");
      statement.getMoreResults();
      try (ResultSet shown = statement.getResultSet()) {
        dateStyle =
            shown.next() && !shown.getString(1).startsWith("ISO") ? shown.getString(1) : null;
      }
    }
  }

  /**
   * Makes the roles that a statement misses. PostgreSQL knows best which of its words are roles, so
   * it is asked by trying. A role may also exist already, since all databases of a server share it.
   */
  private void executeForgiving(Connection connection, SqlStatement statement) throws SQLException {
    String sql = statement.sql();
    boolean inTransaction =
        transactional
            || connection.unwrap(BaseConnection.class).getTransactionState()
                == TransactionState.OPEN;
    while (true) {
      try {
        PlainSql.execute(
            connection,
            inTransaction ? "savepoint trestle_roles; " + sql + "\n; release trestle_roles" : sql);
        return;
      } catch (SQLException e) {
        Matcher role = MISSING_ROLE.matcher(String.valueOf(e.getMessage()));
        boolean needless = isNeedless(statement, e);
        if (!needless && (!ownServer || !role.find())) {
          throw e;
        }
        String undo = inTransaction ? "rollback to trestle_roles; release trestle_roles; " : "";
        if (needless) {
          PlainSql.execute(connection, undo);
          LOG.warn(
              "{} line {}: skipped, since {}",
              script.file(),
              script.lineAt(statement.offset()),
              String.valueOf(e.getMessage())
                  .replaceFirst("^ERROR: ", "")
                  .lines()
                  .findFirst()
                  .orElse(""));
          return;
        }
        PlainSql.execute(
            connection, undo + "create role " + Names.quote(role.group(1)) + " nologin");
        LOG.info("{}: created the role {} with NOLOGIN", script.file(), role.group(1));
      }
    }
  }

  /** A move has made sure of the roles, and the embedded database's own role stays behind. */
  private boolean isNeedless(SqlStatement statement, SQLException refusal) {
    String head = statement.head();
    String message = String.valueOf(refusal.getMessage());
    boolean role = head.matches("create (role|user) (?!mapping).*");
    boolean denied = "42501".equals(refusal.getSQLState());
    return (role && "42710".equals(refusal.getSQLState()))
        || platform.doesWithout(message)
        || (platform.moving()
            && ((denied && (role || head.matches("comment on (schema|extension) .*")))
                || (head.matches("(grant|revoke) .*")
                    && message.contains("role \"postgres\" does not exist"))
                || (head.matches("create (schema|extension) .*")
                    && String.valueOf(refusal.getSQLState()).matches("42P06|42710"))));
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
                .collect(Collectors.joining("\n  "))
            + platform.advice(String.valueOf(error.getMessage()), ownServer);
    if (statement.sql().contains("\u00a0")) {
      message +=
          "\n  The statement holds no-break spaces, as text from a web page does. Replace them with plain ones.";
    }
    StartupException failure = failure(statement.offset() + positionIn(statement, error), message);
    return LockWaits.isTimeout(e)
        ? new StartupException(String.valueOf(failure.getMessage()), e)
        : failure;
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
    if (seed) {
      return new StartupException(
          script.file() + " line " + script.lineAt(offset) + ": " + message);
    }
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
