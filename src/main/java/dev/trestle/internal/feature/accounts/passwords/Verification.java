package dev.trestle.internal.feature.accounts.passwords;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.accounts.model.Account;
import java.sql.ResultSet;
import java.util.List;

/** Knows whether an account's holder has shown the login to be their address. */
record Verification(Credentials credentials) {
  boolean holds(Account account) {
    return credentials.table().verified.isPresent()
        ? account.verified()
        : credentials
            .database()
            .query(
                "select from trestle.verified_logins where account = ? and lower(login collate \"C\") = ?",
                List.of(account.id(), Names.asciiLowerCase(account.login())),
                ResultSet::next);
  }

  void mark(Account account) {
    if (credentials.table().verified.isEmpty()) {
      credentials
          .database()
          .update(
              "insert into trestle.verified_logins values (?, ?) on conflict (account) do update set login = excluded.login",
              List.of(account.id(), account.login()));
    } else if (!account.verified()) {
      credentials.table().markVerified(account, credentials.services().clock().instant());
    }
  }

  /**
   * Gives a locked account to the owner of its address. Whoever made it may have been somebody
   * else, and keeps no way in.
   */
  void claim(Account account, String hash) {
    credentials.restart(account, hash);
    if (!holds(account)) {
      credentials
          .database()
          .update("delete from trestle.provider_links where account = ?", List.of(account.id()));
      mark(account);
    }
  }
}
