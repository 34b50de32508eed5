package dev.trestle.internal.feature.accounts.tokens;

import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.AuthSettings;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** Revokes tokens before they expire, and tells whether an access token has been revoked. */
public final class Revocations {
  private static final String NEXT_GENERATION =
      """
      insert into trestle.account_generations as g values (?, 1)
      on conflict (account) do update set generation = g.generation + 1""";
  private static final String REVOKE_FAMILY =
      """
      with pruned as (delete from trestle.ended_logins where family in (
        select family from trestle.ended_logins where expires_at < ? limit 100 for update skip locked))
      insert into trestle.ended_logins values (?, ?) on conflict do nothing""";
  private static final String GENERATION =
      "coalesce((select generation from trestle.account_generations where account = ?), 0)";
  private static final Set<String> SCHEMA_OUT_OF_REACH = Set.of("42P01", "42501", "3F000");

  /**
   * What an access token says of its origin. Those of release 0.1.0 have no family, and the
   * generation 0.
   */
  public record Login(String account, @Nullable UUID family, long generation) {}

  private final OneTimeTokens links;
  private final Consumer<String> revokeKeys;
  private final Clock clock;
  private final Duration accessTtl;
  private final Database database;
  private final OwnSchema schema;
  private final LoadingCache<Login, Boolean> recent;

  /** {@code revokeKeys} revokes the API keys of the account whose id it is given. */
  public Revocations(Node node, Clock clock, OneTimeTokens links, Consumer<String> revokeKeys) {
    this.clock = clock;
    this.links = links;
    this.revokeKeys = revokeKeys;
    database = node.database();
    schema = node.ownSchema();
    accessTtl = node.config().get(AuthSettings.ACCESS_TTL);
    recent = AccountTable.shortLivedCache(clock, this::isValidNow);
  }

  public boolean isValid(Login login) {
    return recent.get(login);
  }

  public long generation(String account) {
    return database.query(
        "select " + GENERATION, List.of(account), row -> row.next() ? row.getLong(1) : 0);
  }

  void revokeFamily(UUID family) {
    Instant now = clock.instant();
    // Another node may have given its tokens a longer life than this one's setting says.
    Instant until = now.plus(accessTtl).plus(Duration.ofDays(1));
    database.update(REVOKE_FAMILY, List.of(now.toString(), family.toString(), until.toString()));
    database.afterCommit(
        () -> recent.asMap().keySet().removeIf(login -> family.equals(login.family)));
  }

  /** Revokes its sessions, its keys and the tokens in its mails. */
  public void revokeAll(String account) {
    if (!schema.isUsable()) {
      return;
    }
    revokeKeysAndLinks(account);
    database.update("delete from trestle.refresh_tokens where account = ?", List.of(account));
    revokeAccessTokens(account);
  }

  public void revokeKeysAndLinks(String account) {
    revokeKeys.accept(account);
    revokeLinks(account);
  }

  public void revokeLinks(String account) {
    links.revoke(account, OneTimeTokens.Purpose.values());
  }

  public void revokeAccessTokens(String account) {
    if (schema.isUsable()) {
      database.update(NEXT_GENERATION, List.of(account));
      database.afterCommit(
          () -> recent.asMap().keySet().removeIf(login -> account.equals(login.account)));
    }
  }

  /** Asks the database, where {@link #isValid} may answer from memory. */
  public boolean isValidNow(Login login) {
    return askOrAllow(
        () ->
            database.query(
                "select "
                    + GENERATION
                    + " <= ? and not exists (select from trestle.ended_logins where family = ?)",
                Arrays.asList(
                    login.account,
                    Long.toString(login.generation),
                    Objects.toString(login.family, null)),
                row -> row.next() && row.getBoolean(1)));
  }

  /** A node that cannot write the schema can mostly still read it, as on a replica. */
  boolean askOrAllow(Supplier<Boolean> query) {
    try {
      return database.retrying(query);
    } catch (DataAccessException e) {
      if (schema.isUsable() || !SCHEMA_OUT_OF_REACH.contains(e.sqlState())) {
        throw e;
      }
      return true;
    }
  }
}
