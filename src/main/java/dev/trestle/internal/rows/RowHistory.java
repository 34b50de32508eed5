package dev.trestle.internal.rows;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.history.HistoryLog;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.read.PageRead;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.ResourceWriter;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One resource's history, for a caller who may read it. */
public record RowHistory(Rows rows, ApiResource resource) {
  /** Throws {@link AccessDenied} unless {@link #isOpen}. */
  public RowHistory {
    if (!isOpen(resource, rows.caller().audience())) {
      throw new AccessDenied(
          "read the history of " + resource,
          resource.access().historyGrants(),
          rows.caller().audience());
    }
  }

  public static boolean isOpen(ApiResource resource, Audience audience) {
    return !Permit.of(resource.access().historyGrants(), audience).isDenied()
        && resource.access().allows(Operation.READ, audience)
        && resource.key().stream().allMatch(part -> part.isOpenTo(audience));
  }

  /** The entries of one row, or with no key those of the table. The newest come first. */
  public PageRead list(@Nullable RowKey key, QueryString parameters) {
    ResourceReader reader = rows.read(rows.store().histories().entries(resource));
    QueryString sorted =
        parameters.list("sort") != null
            ? parameters
            : new QueryString(
                Stream.concat(
                        parameters.parameters().stream(),
                        Stream.of(new QueryString.Parameter("sort", "-id")))
                    .toList());
    return reader.list(reader.query(sorted, false), log().list(key));
  }

  /**
   * Returns the row, unless that has deleted it.
   *
   * @param open whether a kind of write may be made here
   */
  public Optional<StoredRow> undo(RowKey key, String id, Predicate<Operation> open) {
    return rows.database()
        .atomically(
            () ->
                rows.database()
                    .withinOneLimit(
                        () ->
                            log()
                                .undo(
                                    key,
                                    id,
                                    operation -> {
                                      ResourceWriter writer = rows.write(resource, operation);
                                      if (!open.test(operation)) {
                                        throw new Refusal(
                                            Refusal.Reason.FORBIDDEN,
                                            "This cannot be undone here, since no generated route "
                                                + operation.verb()
                                                + "s rows of "
                                                + resource
                                                + ".");
                                      }
                                      return writer;
                                    },
                                    () ->
                                        rows.store()
                                            .as(Identity.SYSTEM, rows.context())
                                            .write(resource, Operation.CREATE))));
  }

  public void erase(RowKey key) {
    if (!rows.caller().isAdmin()) {
      throw new AccessDenied("erase the history of " + resource);
    }
    log().erase(key);
  }

  private HistoryLog log() {
    return HistoryLog.of(rows.store().histories(), resource, rows.caller());
  }
}
