package dev.trestle.internal.feature.accounts;

import dev.trestle.internal.feature.Node;
import dev.trestle.internal.rows.engine.Changes;
import dev.trestle.internal.rows.engine.StoredRow;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Keeps what the schema {@code trestle} holds for an account with that account. A key can be used
 * again, as where it is the login, and an account can be deleted by SQL, so a key is cleared when
 * it is taken as well as when it is given up.
 */
public record AccountLifecycle(AccountTable table, Logins logins, Node node)
    implements Changes.Watcher {
  private static final String HAND_OVER =
      """
      with given (old, new) as (values (?::text, ?::text)),
        answers as (delete from trestle.idempotency_keys using given where account = given.old),
        addresses as (delete from trestle.verified_logins using given where account = given.old),
        unlinked as (delete from trestle.provider_links using given where account = given.old and given.new is null),
        links as (update trestle.provider_links set account = given.new from given where account = given.old and given.new is not null)
      update trestle.files set owner = given.new from given where owner = given.old""";

  @Override
  public void wrote(@Nullable StoredRow before, @Nullable StoredRow after) {
    if (!node.ownSchema().isUsable()) {
      return;
    }
    String old = id(before);
    String now = id(after);
    if (now != null && !now.equals(old)) {
      handOver(now, null);
      logins.endKeysAndLinksInMails(now);
      table.forget(now);
    }
    if (old != null && !old.equals(now)) {
      handOver(old, now);
      logins.endAll(old);
    } else if (old != null && before != null && after != null) {
      // Also when it is switched on, since it may have been switched off by SQL.
      if (table.isSwitched(before, after)) {
        logins.endAll(old);
      } else if (!Objects.equals(before.text(table.login), after.text(table.login))) {
        logins.pending.end(old, OneTimeTokens.Purpose.values());
      }
    }
  }

  private void handOver(String from, @Nullable String to) {
    node.database().update(HAND_OVER, Arrays.asList(from, to));
  }

  private static @Nullable String id(@Nullable StoredRow row) {
    return row == null ? null : row.key().map(key -> key.parts().get(0)).orElse(null);
  }
}
