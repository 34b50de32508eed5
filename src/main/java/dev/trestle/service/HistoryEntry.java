package dev.trestle.service;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jooq.Field;
import org.jooq.Record;

/**
 * One recorded change of a row.
 *
 * @param by the id of the caller who made it
 * @param changed the columns that differ, as far as the caller may read them
 * @param from the key and the old values of those columns. Its other columns are null
 * @param to the key and their new values
 * @param <R> the table's record
 */
public record HistoryEntry<R extends Record>(
    String id,
    Instant at,
    Optional<String> by,
    Action action,
    List<Field<?>> changed,
    R from,
    R to) {
  /** What was done to the row. */
  public enum Action {
    /** It was inserted. */
    CREATE,
    /** It was changed. */
    UPDATE,
    /** It was deleted. */
    DELETE
  }
}
