package dev.trestle.internal.store.pool;

import dev.trestle.internal.store.postgres.PlainSql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.ExecuteContext;
import org.jooq.ExecuteListener;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/** Gives one statement of a program's own the claims of its request, for triggers and functions. */
final class ClaimsListener implements ExecuteListener {
  private static final long serialVersionUID = 1;

  /** What can run in a transaction, and may write. A select does so only through a function. */
  private static final Pattern STATEMENT =
      Pattern.compile(
          "(?is)(?:[\\s(]|--[^\\n]*+|/\\*.*?\\*/)*+(insert|update|delete|merge|truncate|with|select)\\b");

  /** A call of any function but those that jOOQ's own queries are made of. */
  private static final Pattern CALL =
      Pattern.compile(
          "(?i)\"\\(|\\b(?!(?:count|sum|avg|min|max|cast|coalesce|lower|upper|any)\\()\\w++\\(");

  private final transient Pools pools;
  private final boolean wanted;
  private transient @Nullable Connection begun;

  ClaimsListener(Pools pools, boolean wanted) {
    this.pools = pools;
    this.wanted = wanted;
  }

  @Override
  public void executeStart(ExecuteContext run) {
    Requester requester = wanted ? pools.activity().requester : null;
    if (requester == null || !mayReadClaims(run)) {
      return;
    }
    try {
      Connection connection = ObservedConnection.unobserved(run.connection());
      // Claims that outlast a transaction would reach other clients of a pooler.
      begun = connection.getAutoCommit() && PlainSql.isIdle(connection) ? connection : null;
      CallerRole.setClaims(connection, requester.claims(), begun != null);
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  @Override
  public void executeEnd(ExecuteContext run) {
    end("commit");
  }

  @Override
  public void exception(ExecuteContext run) {
    end("rollback");
  }

  private static boolean mayReadClaims(ExecuteContext run) {
    return Stream.of(run.batchSQL())
        .map(String::valueOf)
        .anyMatch(
            sql ->
                STATEMENT.matcher(sql).lookingAt()
                    && (!(run.query() instanceof Select) || CALL.matcher(sql).find()));
  }

  private void end(String how) {
    Connection connection = begun;
    begun = null;
    try {
      if (connection != null && !connection.isClosed()) {
        PlainSql.execute(connection, how);
      }
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }
}
