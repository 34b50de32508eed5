package dev.trestle.internal.feature.accounts.providers;

import dev.trestle.http.Call;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.PasswordHashes;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.passwords.Registration;
import dev.trestle.internal.feature.accounts.providers.clients.Provider;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.pool.Database;
import java.sql.ResultSet;
import java.util.List;
import java.util.Optional;

/** Finds or makes the account of somebody whom a provider has signed in. */
record ProviderAccounts(Credentials credentials, Registration registration, Database database) {
  /**
   * Why there is no account for them. The message is the {@code error} with which the browser comes
   * back.
   */
  static final class NoEntry extends RuntimeException {
    private static final long serialVersionUID = 1;

    NoEntry(String code) {
      super(code, null, false, false);
    }
  }

  /** Returns it locked. Call it in a transaction. */
  Account of(String issuer, Provider.Profile profile, Call call) {
    try {
      Codecs.storable(profile.subject() + profile.email().orElse(""));
    } catch (InvalidValue e) {
      throw new NoEntry("no_address");
    }
    database.query(
        "select pg_advisory_xact_lock(hashtextextended(?, 1))",
        List.of(issuer + " " + profile.subject()),
        ResultSet::next);
    // The link is read again under the lock, since the owner of the address may just have removed
    // it.
    Account account =
        link(issuer, profile)
            .flatMap(credentials.table()::locked)
            .filter(
                linked -> {
                  credentials.fingerprints().update(linked);
                  return link(issuer, profile).isPresent();
                })
            .orElseGet(
                () -> {
                  Account found = byAddress(profile, call);
                  credentials.fingerprints().update(found);
                  database.update(
                      "insert into trestle.provider_links values (?, ?, ?) on conflict (issuer, subject) do update set account = excluded.account",
                      List.of(issuer, profile.subject(), found.id()));
                  return found;
                });
    return requireActive(account);
  }

  private Optional<String> link(String issuer, Provider.Profile profile) {
    return database.query(
        "select account from trestle.provider_links where issuer = ? and subject = ?",
        List.of(issuer, profile.subject()),
        row -> row.next() ? Optional.of(row.getString(1)) : Optional.empty());
  }

  private Account byAddress(Provider.Profile profile, Call call) {
    AccountTable table = credentials.table();
    String address = profile.email().orElseThrow(() -> new NoEntry("no_address"));
    table.lockLogin(address);
    Optional<Account> existing = table.byLogin(address).flatMap(found -> table.locked(found.id()));
    if (existing.isPresent()
        && profile.verified()
        && isSameMailbox(existing.get().login(), address)) {
      return takenOver(requireActive(existing.get()));
    }
    if (!credentials.spec().register) {
      throw new NoEntry("no_account");
    }
    if (existing.isPresent()) {
      throw new NoEntry("address_not_verified");
    }
    return registration.register(
        address,
        null,
        registration.fieldsFrom(profile.claims(), address),
        profile.verified(),
        call);
  }

  private Account takenOver(Account account) {

    if (credentials.isVerified(account)) {
      return account;
    }
    credentials.claim(account, PasswordHashes.unusable());
    return credentials.table().byId(account.id()).orElseThrow();
  }

  /**
   * The database also folds letters beyond ASCII into plain ones, such as the Kelvin sign, and
   * those name another mailbox.
   */
  private static boolean isSameMailbox(String stored, String given) {
    return stored.replaceAll("\\p{ASCII}", " ").equals(given.replaceAll("\\p{ASCII}", " "))
        && stored.equalsIgnoreCase(given);
  }

  private static Account requireActive(Account account) {
    if (!account.active()) {
      throw new NoEntry("no_account");
    }
    return account;
  }
}
