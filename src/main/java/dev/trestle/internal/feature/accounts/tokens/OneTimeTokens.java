package dev.trestle.internal.feature.accounts.tokens;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.DataDir;
import java.sql.ResultSet;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;

/** Random tokens that are stored as hashes, and work once. */
public record OneTimeTokens(Database database, Clock clock) {
  private static final String ADD =
      """
      with pruned as (delete from trestle.one_time_tokens where hash in (
        select hash from trestle.one_time_tokens where expires_at < ? limit 100 for update skip locked))
      insert into trestle.one_time_tokens values (decode(?, 'hex'), ?, ?, ?, ?, ?)""";

  /** What a token is good for, and how long. */
  public enum Purpose {
    RESET(30),
    VERIFY(24 * 60),
    CHANGE(24 * 60),
    STATE(10),
    CODE(2);

    private final int minutes;

    Purpose(int minutes) {
      this.minutes = minutes;
    }
  }

  /** What was stored with a token. It has no account before a provider has named one. */
  public record Stored(Purpose purpose, String account, JsonNode details) {
    public String text(String name) {
      return details.path(name).asText();
    }

    /**
     * Whether the account still has the login and the password under which it was issued, as far as
     * it names them.
     */
    public boolean fits(Account now) {
      return now.active()
          && text("login").equals(now.login())
          && (!details.has("mark") || text("mark").equals(now.passwordMark()));
    }
  }

  /** The one answer to every token that is of no use. */
  public static Problem refusal() {
    return Problem.of(
        400,
        "invalid_token",
        "This link or code is not valid. It may have expired, or been used. Ask for a new one.");
  }

  public String issue(Purpose purpose, @Nullable Account account, ObjectNode details) {
    if (account != null) {
      details.put("login", account.login());
      if (purpose != Purpose.VERIFY) {
        details.put("mark", account.passwordMark());
      }
    }
    String token = DataDir.randomToken();
    Instant now = clock.instant();
    database.update(
        ADD,
        Arrays.asList(
            now.toString(),
            DigestUtils.sha256Hex(token),
            purpose.name(),
            account == null ? null : account.id(),
            details.toString(),
            now.toString(),
            now.plus(Duration.ofMinutes(purpose.minutes)).toString()));
    return token;
  }

  /** Throws the {@link #refusal} unless it is there. */
  public Stored find(String token, Purpose... purposes) {
    return database
        .query(
            "select purpose, coalesce(account, ''), details from trestle.one_time_tokens where hash = decode(?, 'hex') and expires_at > ?",
            List.of(DigestUtils.sha256Hex(token), clock.instant().toString()),
            row ->
                row.next()
                    ? Optional.of(
                        new Stored(
                            Purpose.valueOf(row.getString(1)),
                            row.getString(2),
                            Json.parse(row.getString(3))))
                    : Optional.<Stored>empty())
        .filter(stored -> List.of(purposes).contains(stored.purpose))
        .orElseThrow(OneTimeTokens::refusal);
  }

  /** Of two uses at once, one gets the {@link #refusal}. A rollback gives the token back. */
  public void useUp(String token) {
    if (database.update(
            "delete from trestle.one_time_tokens where hash = decode(?, 'hex')",
            List.of(DigestUtils.sha256Hex(token)))
        == 0) {
      throw refusal();
    }
  }

  /** Uses a token up, and returns its account, locked. Call it in a transaction. */
  public Account redeem(String token, Stored stored, AccountTable table) {
    Account account =
        table.locked(stored.account).filter(stored::fits).orElseThrow(OneTimeTokens::refusal);
    useUp(token);
    return account;
  }

  /** Whether another job has lately made a token for the same mail. */
  public boolean isRecent(
      Purpose purpose, Account account, String recipient, long job, Duration pause) {
    return database.query(
        "select from trestle.one_time_tokens where account = ? and purpose = ? and created_at > ?"
            + " and details ->> 'to' = ? and details ->> 'job' <> ?",
        List.of(
            account.id(),
            purpose.name(),
            clock.instant().minus(pause).toString(),
            recipient,
            Long.toString(job)),
        ResultSet::next);
  }

  public void revoke(String account, Purpose... purposes) {
    database.update(
        "delete from trestle.one_time_tokens where account = ? and purpose = any (?)",
        List.of(account, Literals.arrayOf(Arrays.asList(purposes), ',')));
  }
}
