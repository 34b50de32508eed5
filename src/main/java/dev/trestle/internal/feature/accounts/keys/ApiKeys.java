package dev.trestle.internal.feature.accounts.keys;

import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.http.Problem;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.DataDir;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;

/** The keys by which scripts act as an account. They are stored as hashes. */
public final class ApiKeys {
  public static final String PREFIX = "trk_";
  private static final int MAX_PER_ACCOUNT = 100;

  /** A use is noted only this often, so that reads stay reads. */
  private static final Duration USE_NOTED = Duration.ofMinutes(1);

  /** A key as its holder sees it. */
  public record ApiKey(
      UUID id,
      String name,
      boolean readOnly,
      OffsetDateTime createdAt,
      @Nullable OffsetDateTime expiresAt,
      @Nullable OffsetDateTime lastUsedAt) {}

  /** A key, with the id of its account. */
  public record Held(String account, ApiKey key) {}

  private final Database database;
  private final OwnSchema schema;
  private final Clock clock;
  private final LoadingCache<String, Optional<Held>> recent;

  public ApiKeys(Database database, OwnSchema schema, Clock clock) {
    this.database = database;
    this.schema = schema;
    this.clock = clock;
    recent = AccountTable.shortLivedCache(clock, this::read);
  }

  /** Empty for one that is unknown, revoked or expired. */
  public Optional<Held> find(String secret) {
    return recent
        .get(secret)
        .filter(
            held ->
                held.key.expiresAt == null
                    || held.key.expiresAt.toInstant().isAfter(clock.instant()));
  }

  /** Returns the secret. Call it while the account is locked. */
  String add(String account, ApiKey key) {
    if (list(account).size() >= MAX_PER_ACCOUNT) {
      throw Problem.conflict(
          "This account has " + MAX_PER_ACCOUNT + " keys, which is the limit. Revoke one.");
    }
    String secret = PREFIX + DataDir.randomToken();
    database.update(
        "insert into trestle.api_keys values (?, decode(?, 'hex'), ?, ?, ?, ?, ?)",
        Arrays.asList(
            key.id.toString(),
            DigestUtils.sha256Hex(secret),
            account,
            key.name,
            Boolean.toString(key.readOnly),
            key.createdAt.toInstant().toString(),
            key.expiresAt == null ? null : key.expiresAt.toInstant().toString()));
    return secret;
  }

  List<ApiKey> list(String account) {
    return select("account = ? order by created_at, id", account).stream().map(Held::key).toList();
  }

  boolean revoke(String account, UUID id) {
    return delete(account, "account = ? and id = ?", List.of(account, id.toString()));
  }

  public void revokeAll(String account) {
    delete(account, "account = ?", List.of(account));
  }

  private boolean delete(String account, String condition, List<@Nullable String> values) {
    long revoked = database.update("delete from trestle.api_keys where " + condition, values);
    if (revoked > 0) {
      database.afterCommit(
          () ->
              recent
                  .asMap()
                  .values()
                  .removeIf(
                      known -> known.filter(held -> held.account.equals(account)).isPresent()));
    }
    return revoked > 0;
  }

  private Optional<Held> read(String secret) {
    Optional<Held> found =
        database
            .retrying(() -> select("hash = decode(?, 'hex')", DigestUtils.sha256Hex(secret)))
            .stream()
            .findFirst();
    Instant now = clock.instant();
    if (found.isPresent() && schema.isUsable()) {
      ApiKey key = found.get().key;
      if (key.lastUsedAt == null || key.lastUsedAt.toInstant().isBefore(now.minus(USE_NOTED))) {
        database.update(
            "update trestle.api_keys set last_used_at = ? where id = ?",
            List.of(now.toString(), key.id.toString()));
      }
    }
    return found;
  }

  private List<Held> select(String condition, String value) {
    return database.query(
        "select account, id, name, read_only, created_at, expires_at, last_used_at from trestle.api_keys where "
            + condition,
        List.of(value),
        rows -> {
          List<Held> keys = new ArrayList<>();
          while (rows.next()) {
            keys.add(
                new Held(
                    rows.getString(1),
                    new ApiKey(
                        UUID.fromString(rows.getString(2)),
                        rows.getString(3),
                        rows.getBoolean(4),
                        rows.getObject(5, OffsetDateTime.class),
                        rows.getObject(6, OffsetDateTime.class),
                        rows.getObject(7, OffsetDateTime.class))));
          }
          return keys;
        });
  }
}
