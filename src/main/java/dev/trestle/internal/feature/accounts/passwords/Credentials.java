package dev.trestle.internal.feature.accounts.passwords;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.AuthSpec;
import dev.trestle.internal.feature.accounts.model.PasswordHashes;
import dev.trestle.internal.feature.accounts.tokens.Fingerprints;
import dev.trestle.internal.feature.accounts.tokens.Revocations;
import dev.trestle.internal.server.guard.RateLimit;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Validator;
import java.sql.ResultSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Checks and changes passwords, and knows which logins are verified.
 *
 * @param failures the limit on wrong passwords
 * @param services what the project's own rules and hooks are given
 */
public record Credentials(
    AuthSpec spec,
    AccountTable table,
    Revocations revocations,
    Fingerprints fingerprints,
    Database database,
    Optional<RateLimit> failures,
    Services services) {
  static final int MIN_LENGTH = 8;
  public static final int MAX_LENGTH = 1_024;

  /**
   * A project's rules only judge: cleaning would store another password than the one that is typed.
   */
  public Rule<String> rule() {
    Rule<String> all =
        Rule.all(
            List.of(
                Validator.of(String.class).asRule(),
                Rules.minLength(MIN_LENGTH),
                Rules.maxLength(MAX_LENGTH),
                Rule.all(spec.passwordRules)));
    return Rule.of(
        (value, at) -> {
          all.apply(value, at);
          return value;
        },
        all::describe);
  }

  /**
   * Whether the account exists, is active and has this password. All other cases look and cost the
   * same.
   */
  public boolean verify(Optional<Account> account, String password, Call call) {

    Runnable gate = () -> failures.ifPresent(limit -> limit.check(call));
    gate.run();
    String hash = account.filter(Account::active).map(Account::hash).orElse(null);
    boolean good = PasswordHashes.matches(password, hash, table.foreignHashes(), gate);
    if (!good) {
      failures.ifPresent(limit -> limit.count(call));
    }
    return good;
  }

  /** The account that has this login and this password, or a 401. */
  public Account signIn(String login, String password, Call call) {
    boolean possible =
        login.length() <= MAX_LENGTH && password.length() <= MAX_LENGTH && login.indexOf(0) < 0;
    Optional<Account> account = possible ? table.byLogin(login.strip()) : Optional.empty();
    if (!verify(account, possible ? password : "", call)) {
      throw Problems.unauthorized("The " + table.login.name() + " or the password is wrong.");
    }
    return upgraded(account.orElseThrow(), password);
  }

  /** Returns the account as it is now. An older hash becomes Argon2id, except under Supabase. */
  private Account upgraded(Account account, String password) {
    // The platform's own sign-in must go on reading the hash.
    if (spec.supabase || !PasswordHashes.isOutdated(String.valueOf(account.hash()))) {
      return account;
    }
    boolean replaced = replaceHash(account, PasswordHashes.hash(password));
    // If somebody else was first, it may have been with another password.
    return table
        .byId(account.id())
        .filter(
            now -> replaced || PasswordHashes.matches(password, now.hash(), List.of(), () -> {}))
        .orElse(account);
  }

  /** Returns false if there is no such account. */
  public boolean setPassword(String id, String password) {
    Validation at = Validation.start(services).at("body").at("password");
    rule().apply(TextNode.valueOf(password), at);
    at.finish();
    String hash = PasswordHashes.hash(password);
    return database.atomically(
        () -> {
          Optional<Account> account = table.locked(id);
          account.ifPresent(found -> resetPassword(found, hash));
          return account.isPresent();
        });
  }

  /** Its API keys and provider links stay. Does nothing if the hash has changed meanwhile. */
  public boolean replaceHash(Account account, String hash) {
    return database.atomically(
        () -> {
          boolean replaced = table.replaceHash(account, hash);
          if (replaced) {
            fingerprints.changed(account, account.with(account.id(), account.login(), hash));
          }
          return replaced;
        });
  }

  /** Refuses the field {@code password} of a body, unless it is the account's. */
  public void requirePassword(Account account, String password, Call call) {
    if (!verify(Optional.of(account), password, call)) {
      throw new ValidationException(
          "body.password", "wrong_password", "is not the account's password");
    }
  }

  /** Gives a locked account a new hash, and revokes all that the old one had opened. */
  void resetPassword(Account account, String hash) {
    replaceHash(account, hash);
    revocations.revokeAll(account.id());
  }

  /** The account of a caller who has signed in. */
  public Account signedIn(Call call) {
    if (!call.caller().isSignedIn()) {
      throw Problems.unauthorized(
          "Sign in first, and send the access token as Authorization: Bearer TOKEN.");
    }
    return call.caller()
        .id()
        .flatMap(table::byId)
        .orElseThrow(() -> Problem.forbidden("This token belongs to no account here."));
  }

  /** What a key could set would outlast it. */
  public static void refuseApiKey(Call call, String action) {
    if (Identity.of(call.caller()).facts().isApiKey()) {
      throw Problem.forbidden(
          "An API key cannot " + action + ". Sign in, and send the access token.");
    }
  }

  /** Checks a body of just these texts. */
  public static JsonNode texts(Call call, String... names) {
    JsonNode body = call.body();
    Validation at = Validation.start(call).at("body");
    Rule<String> text =
        Rule.all(
            List.of(
                Rules.required(),
                Validator.of(String.class).asRule(),
                Rules.maxLength(MAX_LENGTH)));
    Stream.of(names).forEach(field -> text.apply(body.path(field), at.at(field)));
    body.propertyStream()
        .map(Map.Entry::getKey)
        .filter(field -> !List.of(names).contains(field))
        .forEach(
            field ->
                at.at(field)
                    .reject(
                        "unknown_field",
                        "is not a field. Send " + String.join(" and ", names) + "."));
    at.finish();
    return body;
  }

  /** Whether the account's holder has shown the login to be their address. */
  public boolean isVerified(Account account) {
    return table.verified.isPresent()
        ? account.verified()
        : database.query(
            "select from trestle.verified_logins where account = ? and lower(login collate \"C\") = ?",
            List.of(account.id(), Names.asciiLowerCase(account.login())),
            ResultSet::next);
  }

  public void markVerified(Account account) {
    if (table.verified.isEmpty()) {
      database.update(
          "insert into trestle.verified_logins values (?, ?) on conflict (account) do update set login = excluded.login",
          List.of(account.id(), account.login()));
    } else if (!account.verified()) {
      table.markVerified(account);
    }
  }

  /**
   * Gives a locked account to the owner of its address. Whoever made it may have been somebody
   * else, and keeps no way in.
   */
  public void claim(Account account, String hash) {
    resetPassword(account, hash);
    if (!isVerified(account)) {
      database.update(
          "delete from trestle.provider_links where account = ?", List.of(account.id()));
      markVerified(account);
    }
  }
}
