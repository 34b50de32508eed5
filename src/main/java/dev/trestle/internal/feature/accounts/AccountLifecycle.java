package dev.trestle.internal.feature.accounts;

import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.tokens.Fingerprints;
import dev.trestle.internal.feature.accounts.tokens.Revocations;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.migrate.OwnSchema;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Keeps logins unique in any case, and keeps what the schema {@code trestle} holds for an account
 * with that account. A key can be used again, as where it is the login, and an account can be
 * deleted by SQL, so a key is cleared when it is taken as well as when it is given up.
 */
record AccountLifecycle(
    AccountTable table, Revocations revocations, Fingerprints fingerprints, OwnSchema schema)
    implements Changes.Watcher {
  @Override
  public void wrote(@Nullable StoredRow before, @Nullable StoredRow after) {
    String old = id(before);
    String now = id(after);
    // The written row lacks the columns that the caller's database role may not select.
    Optional<Account> account = Optional.ofNullable(now).flatMap(table::byId);
    account
        .filter(one -> !one.login().isEmpty())
        .filter(one -> before == null || !one.login().equals(before.text(table.login)))
        .ifPresent(table::requireOwnLogin);
    if (!schema.isUsable()) {
      return;
    }
    if (before != null && old != null && account.isPresent()) {
      followCredentials(old, before, account.get());
    }
    if (now != null && !now.equals(old)) {
      fingerprints.handOver(now, null);
      revocations.revokeKeysAndLinks(now);
      table.forget(now);
    }
    if (old != null && !old.equals(now)) {
      fingerprints.handOver(old, now);
      revocations.revokeAll(old);
      account.ifPresent(fingerprints::update);
    } else if (old != null && before != null && after != null) {
      // Also when it is switched on, since it may have been switched off by SQL.
      if (table.isSwitched(before, after)) {
        revocations.revokeAll(old);
      } else if (!Objects.equals(before.text(table.login), after.text(table.login))) {
        revocations.revokeLinks(old);
      }
    }
  }

  private void followCredentials(String id, StoredRow before, Account now) {
    String hash = before.text(table.password);
    Account earlier =
        now.with(
            id,
            Objects.requireNonNullElse(before.text(table.login), now.login()),
            hash == null ? now.hash() : hash);
    if (!earlier.equals(now)) {
      fingerprints.changed(earlier, now);
    }
  }

  private static @Nullable String id(@Nullable StoredRow row) {
    return row == null ? null : row.key().map(key -> key.parts().get(0)).orElse(null);
  }
}
