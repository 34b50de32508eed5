package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Shows one row's write to its watcher. A write through a view of the accounts is shown as the
 * account table has it, so that it revokes and guards what a write to the table would.
 */
final class WatchedRow {
  private final PlanRunner runner;
  private final Changes changes;
  private final ApiResource resource;
  private final @Nullable StoredRow before;

  /** Make it before the write, in its transaction. A new row has no {@code before}. */
  WatchedRow(PlanRunner runner, Changes changes, ApiResource resource, @Nullable StoredRow before) {
    this.runner = runner;
    this.changes = changes;
    this.resource = resource;
    this.before = before != null && isThroughView() ? accountOf(before).orElse(null) : before;
  }

  void wrote(Operation operation, StoredRow row) {
    StoredRow after = operation == Operation.DELETE ? null : row;
    if (!isThroughView()) {
      // A trigger may only have marked the row as deleted.
      if (changes.isWatched(resource)) {
        changes.wroteRow(resource, before, after == null ? accountOf(row).orElse(null) : after);
      }
      return;
    }
    // What a trigger inserts for a view need not be an account.
    if (before == null
        && (operation != Operation.CREATE || resource.table().diversions().insert())) {
      return;
    }
    // A view's trigger may point its row to another account, and leave this one as it was.
    StoredRow now =
        Optional.ofNullable(before)
            .flatMap(this::accountOf)
            .or(() -> Optional.ofNullable(after).flatMap(this::accountOf))
            .orElse(null);
    Optional<ApiResource> accounts = changes.accounts();
    if (accounts.isPresent()) {
      changes.wroteRow(accounts.get(), before, now);
      changes.wrote(accounts.get(), operation);
    }
  }

  private boolean isThroughView() {
    return resource.accounts().exist() && !resource.accounts().isAccountTable();
  }

  private Optional<StoredRow> accountOf(StoredRow row) {
    return row.resource()
        .accounts()
        .key()
        .map(row::text)
        .flatMap(id -> changes.accounts().map(accounts -> new RowKey(accounts, List.of(id))))
        .flatMap(
            key ->
                new RowLocks(runner, Identity.SYSTEM)
                    .after(key.match(), Operation.UPDATE, List.of()).stream().findFirst());
  }
}
