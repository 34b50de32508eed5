package dev.trestle.internal.feature.changes;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.rows.live.RowChange;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.RowSink;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Numbers, reads and prunes the table {@code trestle.changes}. */
record ChangeLog(Database database) {
  private static final String READ = sql("read");
  private static final String PRUNE = sql("prune");
  private static final String BETWEEN =
      "position between ? and ? and (table_name = any (?) or position in (?, ?))";
  private static final String SINCE = "(position > ? or position is null) and table_name = any (?)";
  static final int BATCH = 500;
  private static final int PRUNED_AT_ONCE = 20_000;
  private static final long BATCH_BYTES = 2 << 20;

  /** More changes of one table than this are not worth a stream's while. */
  private static final int FLOOD = 10_000;

  /** A stream reads a row from its table, and needs its values here only to judge it. */
  private static final int LARGEST_JUDGED = 4_096;

  static String sql(String name) {
    return TextFiles.bundled("/dev/trestle/internal/feature/changes/" + name + ".sql");
  }

  /** Gives a position to all that is committed, and returns the last. */
  Position number() {
    return position(
            "select * from trestle.number_changes() where last_position is not null", List.of())
        .orElseGet(
            () -> {
              // Somebody has emptied the table.
              addUnlisted("");
              return number();
            });
  }

  /** The first entry that has at least this number. */
  Optional<Position> from(long number) {
    return position(
        "select position, mark || '/' || tableoid from trestle.changes where position >= ? order by position limit 1",
        List.of(Long.toString(number)));
  }

  /** Says that any rows of the table may have changed. */
  void addUnlisted(String table) {
    database.update(
        "insert into trestle.changes (table_name, operation) values (?, 'RESET')", List.of(table));
  }

  /** Says that any rows of the table may be gone. Webhooks report that too. */
  void addTruncation(String table) {
    database.update(
        "insert into trestle.changes (table_name, operation, for_webhooks) values (?, 'TRUNCATE', true)",
        List.of(table));
  }

  /**
   * Tells webhooks that the table has gained the rows of these partitions or child tables, if they
   * have any.
   */
  void addAttachment(String table, Set<String> added) {
    database.update(
        "insert into trestle.changes (table_name, operation, for_webhooks) select ?, 'ATTACH', true"
            + " where exists (select from unnest(?::regclass[]) added where pg_relation_size(added) > 0)",
        List.of(table, Literals.arrayOf(added, ',')));
  }

  /** How many entries each table has after one position, up to another. */
  Map<String, Long> counts(Position from, Position to) {
    return database.query(
        "select table_name, count(*) from trestle.changes where position > ? and position <= ? group by 1",
        List.of(from.toString(), to.toString()),
        rows -> {
          Map<String, Long> counts = new HashMap<>();
          while (rows.next()) {
            counts.put(rows.getString(1), rows.getLong(2));
          }
          return counts;
        });
  }

  /** The next entries for a stream. */
  Batch next(Position from, Position head, Set<String> tables, int most) {
    if (head.number() - from.number() > FLOOD) {
      Map<String, Long> counts = counts(from, head);
      counts.keySet().retainAll(tables);
      if (counts.values().stream().anyMatch(count -> count > FLOOD)) {
        return Batch.unlisted(
            from, from(from.number()).equals(Optional.of(from)) ? counts.keySet() : tables, head);
      }
    }
    return read(from, head, tables, LARGEST_JUDGED, most)
        .orElseGet(() -> Batch.unlisted(from, tables, head));
  }

  /**
   * Empty if the log does not hold the first position. A value of more bytes than {@code largest}
   * is left out.
   */
  Optional<Batch> read(Position from, Position head, Set<String> tables, int largest, int most) {
    List<Batch.Entry> found =
        entries(
                READ.formatted(BETWEEN, most + 1, largest, false),
                List.of(
                    from.toString(),
                    head.toString(),
                    Literals.arrayOf(tables, ','),
                    from.toString(),
                    head.toString()))
            .entries;
    if (found.isEmpty() || !found.get(0).position().equals(from)) {
      return Optional.empty();
    }
    return Optional.of(
        new Batch(
            from,
            found.stream()
                .skip(1)
                .filter(entry -> tables.contains(entry.change().table()))
                .toList(),
            found.get(found.size() - 1).position()));
  }

  /** All that is committed after a position, numbered or not. */
  List<RowChange> since(Position from, Set<String> tables) {
    Entries found =
        entries(
            READ.formatted(SINCE, BATCH, LARGEST_JUDGED, true),
            List.of(from.toString(), Literals.arrayOf(tables, ',')));
    return found.cut || found.entries.size() == BATCH
        ? tables.stream().map(RowChange::unlisted).toList()
        : found.entries.stream().map(Batch.Entry::change).toList();
  }

  /** Leaves what a webhook has yet to queue. */
  void prune(Duration retention, int maxEntries, long maxBytes) {
    long removed;
    do {
      removed =
          database.atomically(
              () ->
                  isFree("trestle pruning")
                      ? database.update(
                          PRUNE,
                          List.of(
                              retention.toMillis() + " milliseconds",
                              Integer.toString(maxEntries),
                              Long.toString(maxBytes),
                              Long.toString(maxBytes)))
                      : 0);
    } while (removed == PRUNED_AT_ONCE);
  }

  private boolean isFree(String lock) {
    return database.query(
        "select pg_try_advisory_xact_lock(hashtextextended(?, 0))",
        List.of(lock),
        row -> row.next() && row.getBoolean(1));
  }

  private Optional<Position> position(String sql, List<@Nullable String> values) {
    return database.retrying(
        () ->
            database.query(
                sql,
                values,
                row ->
                    row.next()
                        ? Optional.of(new Position(row.getLong(1), row.getString(2)))
                        : Optional.empty()));
  }

  private Entries entries(String sql, List<@Nullable String> values) {
    Entries entries = new Entries();
    database.rows(
        new dev.trestle.internal.store.pool.Query(database.ownSql().apply(sql), values), entries);
    return entries;
  }

  /** The statement's own bound goes by stored bytes, which may be compressed. */
  private static final class Entries implements RowSink {
    final List<Batch.Entry> entries = new ArrayList<>();
    boolean cut;
    private long bytes;

    @Override
    public boolean expect(int length) {
      bytes += length;
      cut = entries.size() >= 2 && bytes > BATCH_BYTES;
      return !cut;
    }

    @Override
    public void row(byte[][] cells) {
      String logged = new String(cells[3], UTF_8);
      Operation operation =
          switch (logged) {
            case "INSERT" -> Operation.CREATE;
            case "UPDATE" -> Operation.UPDATE;
            case "DELETE" -> Operation.DELETE;
            default -> null;
          };
      entries.add(
          new Batch.Entry(
              cells[0] == null
                  ? new Position(-1, "")
                  : new Position(
                      Long.parseLong(new String(cells[0], UTF_8)), new String(cells[1], UTF_8)),
              Instant.EPOCH.plus(
                  new BigDecimal(new String(cells[4], UTF_8)).movePointRight(6).longValue(),
                  ChronoUnit.MICROS),
              new RowChange(
                  new String(cells[2], UTF_8),
                  operation,
                  Optional.ofNullable(cells[5]).map(Json::parse),
                  Optional.ofNullable(cells[6]).map(Json::parse)),
              logged.equals("TRUNCATE")
                  ? Operation.DELETE
                  : logged.equals("ATTACH") ? Operation.CREATE : null));
    }
  }
}
