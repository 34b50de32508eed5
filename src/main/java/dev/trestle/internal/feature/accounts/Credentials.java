package dev.trestle.internal.feature.accounts;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.http.Call;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.server.edge.RateLimit;
import dev.trestle.service.Accounts;
import dev.trestle.service.Services;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.validation.Validator;
import java.util.List;
import java.util.Optional;

/** Checks and changes passwords. */
public record Credentials(AuthSpec spec, AccountTable table, Services services)
    implements Accounts {
  static final int MIN_LENGTH = 8;
  static final int MAX_LENGTH = 1_024;

  /**
   * A project's rules only judge: cleaning would store another password than the one that is typed.
   */
  Rule<String> rule() {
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
  boolean verify(Optional<Account> account, String password, Call call) {
    Optional<RateLimit> failures =
        services
            .config()
            .get(ServerSettings.AUTH_RATE_LIMIT)
            .map(rate -> new RateLimit("AUTH_RATE_LIMIT", rate));
    Runnable gate = () -> failures.ifPresent(limit -> limit.check(call));
    gate.run();
    boolean good =
        Passwords.matches(password, account.map(Account::hash).orElse(null), gate)
            && account.filter(Account::active).isPresent();
    if (!good) {
      failures.ifPresent(limit -> limit.count(call));
    }
    return good;
  }

  /** Returns the account as it is now, with an Argon2id hash. */
  Account upgraded(Account account, String password) {
    // The platform's own sign-in must go on reading the hash.
    if (spec.supabase || !Passwords.isOutdated(String.valueOf(account.hash()))) {
      return account;
    }
    boolean replaced = table.replaceHash(account, Passwords.hash(password));
    // If somebody else was first, it may have been with another password.
    return table
        .byId(account.id())
        .filter(now -> replaced || Passwords.matches(password, now.hash(), () -> {}))
        .orElse(account);
  }

  @Override
  public boolean setPassword(Object id, String password) {
    Validation at = Validation.start(services).at("body").at("password");
    rule().apply(TextNode.valueOf(password), at);
    at.finish();
    String hash = Passwords.hash(password);
    for (Optional<Account> account = table.byId(id.toString());
        account.isPresent();
        account = table.byId(id.toString())) {
      if (table.replaceHash(account.get(), hash)) {
        return true;
      }
    }
    return false;
  }
}
