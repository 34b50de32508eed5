package dev.trestle.internal.feature.accounts.tokens;

import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.feature.accounts.keys.ApiKeys;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.AuthSettings;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** Ends access tokens before they expire, and tells whether one has been ended. */
public final class Revocations {
  private static final String NEXT_GENERATION =
      """
      insert into trestle.account_generations as g values (?, 1)
      on conflict (account) do update set generation = g.generation + 1""";
  private static final String END_ONE =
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
  record Login(String account, @Nullable UUID family, long generation) {}

  final ApiKeys keys;
  final OneTimeTokens pending;
  private final Services services;
  private final Database database;
  private final OwnSchema schema;
  private final LoadingCache<Login, Boolean> recent;

  Revocations(Database database, OwnSchema schema, Services services) {
    this.services = services;
    this.database = database;
    this.schema = schema;
    keys = new ApiKeys(database, schema, services);
    pending = new OneTimeTokens(database, services);
    recent = AccountTable.briefly(services.clock(), this::holdsNow);
  }

  boolean holds(Login login) {
    return recent.get(login);
  }

  long generation(String account) {
    return database.query(
        "select " + GENERATION, List.of(account), row -> row.next() ? row.getLong(1) : 0);
  }

  void end(UUID family) {
    Instant now = services.clock().instant();
    // Another node may have given its tokens a longer life than this one's setting says.
    Instant until =
        now.plus(services.config().get(AuthSettings.ACCESS_TTL)).plus(Duration.ofDays(1));
    database.update(END_ONE, List.of(now.toString(), family.toString(), until.toString()));
    database.afterCommit(
        () -> recent.asMap().keySet().removeIf(login -> family.equals(login.family)));
  }

  /** Ends its sessions, its keys and the tokens in its mails. */
  void endAll(String account) {
    if (!schema.isUsable()) {
      return;
    }
    endKeysAndLinksInMails(account);
    database.update("delete from trestle.refresh_tokens where account = ?", List.of(account));
    endAccessTokens(account);
  }

  void endKeysAndLinksInMails(String account) {
    keys.revokeAll(account);
    pending.end(account, OneTimeTokens.Purpose.values());
  }

  void endAccessTokens(String account) {
    if (schema.isUsable()) {
      database.update(NEXT_GENERATION, List.of(account));
      database.afterCommit(
          () -> recent.asMap().keySet().removeIf(login -> account.equals(login.account)));
    }
  }

  /** Asks the database, where {@link #holds} may answer from memory. */
  boolean holdsNow(Login login) {
    return holdsIfReadable(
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
  boolean holdsIfReadable(Supplier<Boolean> query) {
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
