package dev.trestle.internal.feature.accounts.tokens;

import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.store.pool.Database;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;

/**
 * Ties what the schema {@code trestle} stores under an account's id to that account, since SQL can
 * give the id to another one unnoticed. A password hash has a random salt, so it tells accounts
 * apart. The fingerprint follows every change that Trestle makes itself.
 */
public final class Fingerprints {
  private static final String READ =
      "select login, password from trestle.account_fingerprints where account = ?";
  private static final String LOCK =
      """
      insert into trestle.account_fingerprints (account) values (?)
      on conflict (account) do update set account = excluded.account returning login, password""";
  private static final String STORE =
      "update trestle.account_fingerprints set login = ?, password = ? where account = ?";

  /** An id that has no account gets a fingerprint that matches nobody. */
  private static final String FILL =
      """
      update trestle.account_fingerprints stored
      set login = coalesce(encode(sha256(convert_to(account.login, 'UTF8')), 'hex'), ''),
        password = coalesce(encode(sha256(convert_to(account.hash, 'UTF8')), 'hex'), '')
      from trestle.account_fingerprints pending left join (%s) account (id, login, hash) on account.id = pending.account
      where pending.password is null and stored.account = pending.account and stored.password is null""";

  private static final String HAND_OVER =
      """
      with given (old, new) as (values (?::text, ?::text)),
        answers as (delete from trestle.idempotency_keys using given where account = given.old),
        addresses as (delete from trestle.verified_logins using given where account = given.old),
        unlinked as (delete from trestle.provider_links using given where account = given.old and given.new is null),
        links as (update trestle.provider_links set account = given.new from given where account = given.old and given.new is not null)
      update trestle.files set owner = given.new from given where owner = given.old""";

  /** Digests of a login and a password hash. */
  private record Fingerprint(String login, String password) {
    static Fingerprint of(Account account) {
      return new Fingerprint(
          DigestUtils.sha256Hex(account.login()),
          DigestUtils.sha256Hex(account.hash() == null ? "" : account.hash()));
    }

    /** Accounts without a password all have the same hash, so their login must agree too. */
    boolean matches(Account account) {
      Fingerprint other = of(account);
      return password.equals(other.password)
          && (account.hasSaltedHash() || login.equals(other.login));
    }
  }

  private final AccountTable table;
  private final Revocations revocations;
  private final Database database;
  private final LoadingCache<Account, Boolean> recent;

  public Fingerprints(AccountTable table, Revocations revocations, Database database, Clock clock) {
    this.table = table;
    this.revocations = revocations;
    this.database = database;
    recent =
        AccountTable.shortLivedCache(
            clock,
            account ->
                revocations.askOrAllow(
                    () -> read(account.id()).map(stored -> stored.matches(account)).orElse(true)));
  }

  /** Whether the keys and sessions that are stored under the account's id are its own. */
  public boolean matches(Account account) {
    boolean matches = recent.get(account);
    if (!matches) {
      // The account may sign in at any moment, and then gets its own fingerprint.
      recent.invalidate(account);
    }
    return matches;
  }

  /**
   * Revokes what an earlier account has left under this one's id. Call it before anything new is
   * stored there.
   */
  public void update(Account account) {
    if (read(account.id()).filter(Fingerprint.of(account)::equals).isPresent()) {
      return;
    }
    database.atomically(
        () -> {
          Optional<Fingerprint> stored = lock(account.id());
          // Read again under the lock, since its password may just have been changed.
          table.byId(account.id()).ifPresent(now -> replace(stored, now, now));
          return true;
        });
  }

  /** Call it in the transaction that changes the account's login or hash. */
  public void changed(Account before, Account after) {
    replace(lock(before.id()), before, after);
  }

  /** Gives an id's files and provider links to another id, or with null to nobody. */
  public void handOver(String from, @Nullable String to) {
    database.update(HAND_OVER, Arrays.asList(from, to));
    database.update("delete from trestle.account_fingerprints where account = ?", List.of(from));
  }

  /** Takes the fingerprints that the migration could only list. */
  public void fillPending() {
    if (database.query(
        "select from trestle.account_fingerprints where password is null limit 1",
        List.of(),
        ResultSet::next)) {
      database.asJob(
          Duration.ofMinutes(10),
          () -> database.update(FILL.formatted(table.credentialsQuery()), List.of()));
    }
  }

  private void replace(Optional<Fingerprint> stored, Account before, Account after) {
    String id = before.id();
    if (stored.isPresent() && !stored.get().matches(before)) {
      revocations.revokeAll(id);
      if (stored.get().login.equals(Fingerprint.of(before).login)) {
        // It may be the same person, whose password was set by SQL. They keep their files.
        database.update("delete from trestle.provider_links where account = ?", List.of(id));
      } else {
        database.update(HAND_OVER, Arrays.asList(id, null));
      }
    }
    Fingerprint next = Fingerprint.of(after);
    database.update(STORE, List.of(next.login, next.password, id));
  }

  private Optional<Fingerprint> read(String id) {
    return database.query(READ, List.of(id), Fingerprints::fingerprint);
  }

  private Optional<Fingerprint> lock(String id) {
    return database.query(LOCK, List.of(id), Fingerprints::fingerprint);
  }

  private static Optional<Fingerprint> fingerprint(ResultSet row) throws SQLException {
    return row.next() && row.getString(2) != null
        ? Optional.of(new Fingerprint(row.getString(1), row.getString(2)))
        : Optional.empty();
  }
}
