package dev.trestle.internal.feature.accounts.tokens;

import static dev.trestle.internal.store.tables.Tables.REFRESH_TOKENS;

import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.tables.tables.records.RefreshTokensRecord;
import java.time.Clock;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.Optional;
import java.util.UUID;
import org.apache.commons.codec.digest.DigestUtils;
import org.jooq.Condition;
import org.jooq.impl.DSL;

/** Refresh tokens, stored as hashes. Each works once, and those of one login form a family. */
public record RefreshTokens(
    Database database, Clock clock, Duration lifetime, Revocations revocations) {
  /** The family that a token belonged to. */
  public record Session(UUID family, String account, String passwordMark) {}

  public String issue(UUID family, Account account) {
    String token = DataDir.randomToken();
    var t = REFRESH_TOKENS;
    var expired = DSL.select(t.HASH).from(t).where(t.EXPIRES_AT.lt(now())).limit(100);
    database.sql().deleteFrom(t).where(t.HASH.in(expired.forUpdate().skipLocked())).execute();
    database
        .sql()
        .insertInto(t)
        .set(t.HASH, DigestUtils.sha256(token))
        .set(t.FAMILY, family)
        .set(t.ACCOUNT, account.id())
        .set(t.PASSWORD_MARK, account.passwordMark())
        .set(t.EXPIRES_AT, now().plus(lifetime))
        .execute();
    return token;
  }

  /**
   * A token that was used before has been copied, and nobody knows by whom, so its family is
   * revoked. Call it in a transaction.
   */
  public Optional<Session> use(String token) {
    var t = REFRESH_TOKENS;

    Condition same = t.HASH.eq(DigestUtils.sha256(token));
    Condition fresh = same.and(t.USED.isFalse()).and(t.EXPIRES_AT.gt(now()));
    Optional<Session> session =
        lockFamily(token)
            .flatMap(
                family ->
                    database
                        .sql()
                        .update(t)
                        .set(t.USED, true)
                        .where(fresh)
                        .returning()
                        .fetchOptional())
            .map(row -> new Session(row.getFamily(), row.getAccount(), row.getPasswordMark()));
    if (session.isEmpty()) {
      revokeFamily(token);
    }
    return session;
  }

  /** Revokes the refresh and access tokens of its sign-in. Call it in a transaction. */
  public void revokeFamily(String token) {
    var t = REFRESH_TOKENS;
    lockFamily(token)
        .ifPresent(
            id -> {
              database.sql().deleteFrom(t).where(t.FAMILY.eq(id)).execute();
              revocations.revokeFamily(id);
            });
  }

  /** Without the lock, a token that is issued meanwhile would outlive its family. */
  private Optional<UUID> lockFamily(String token) {
    Optional<UUID> family =
        database
            .sql()
            .fetchOptional(REFRESH_TOKENS, REFRESH_TOKENS.HASH.eq(DigestUtils.sha256(token)))
            .map(RefreshTokensRecord::getFamily);
    family.ifPresent(
        id ->
            database
                .sql()
                .execute("select pg_advisory_xact_lock(?)", id.getLeastSignificantBits()));
    return family;
  }

  private OffsetDateTime now() {
    return OffsetDateTime.now(clock);
  }
}
