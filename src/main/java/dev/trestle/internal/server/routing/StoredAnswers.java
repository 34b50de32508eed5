package dev.trestle.internal.server.routing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import dev.trestle.internal.store.pool.RowSink;
import java.sql.ResultSet;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The table of idempotency keys. Call it in the request's transaction. */
record StoredAnswers(Database database) {
  /**
   * Of each payer's answers, the newest are kept. A key outlasts its answer, so no write runs
   * twice.
   */
  static final long BYTES_PER_PAYER = 8 << 20;

  private static final Duration KEPT = Duration.ofHours(24);

  /** Smaller answers are stored side by side, and may be counted late. */
  private static final int COUNTED_IN_TURN = 64 * 1024;

  private static final String FIND =
      "select request, answer from trestle.idempotency_keys where key = ? and expires_at > ?";

  private static final String STORE =
      """
      with own as (
        select ?::text as payer, coalesce(max(total_bytes), 0) + ? as total
        from trestle.idempotency_keys where payer = ? and answer is not null
      ), trimmed as (
        update trestle.idempotency_keys set answer = null where key in (
          select key from trestle.idempotency_keys
          where payer = (select payer from own) and answer is not null and key <> ? and total_bytes <= (select total - %d from own)
          for update skip locked)
      )
      insert into trestle.idempotency_keys as k (key, request, expires_at, account, answer, payer, total_bytes)
      select ?, ?, ?, ?, ?, payer, total from own
      on conflict (key) do update set (request, expires_at, account, answer, payer, total_bytes)
        = (excluded.request, excluded.expires_at, excluded.account, excluded.answer, excluded.payer, excluded.total_bytes)
      where k.expires_at <= ?"""
          .formatted(BYTES_PER_PAYER);

  private static final String PRUNE =
      """
      delete from trestle.idempotency_keys where key in (
        select key from trestle.idempotency_keys where expires_at <= ? limit 20 for update skip locked)""";

  /** Its answer is null if it was too large, or has made room for later ones. */
  record Stored(String request, @Nullable String answer) {}

  /** Waits for any other request with this key, on any node, and finds what that has left. */
  Optional<Stored> lock(String key, Instant now) {
    lock("trestle key " + key);
    List<Stored> found = new ArrayList<>(1);
    database.rows(
        new Query(database.ownSql().apply(FIND), List.of(key, now.toString())),
        new RowSink() {
          @Override
          public boolean expect(int bytes) {
            Allowance.current().take(5L * bytes);
            return true;
          }

          @Override
          public void row(byte[][] cells) {
            found.add(
                new Stored(
                    new String(cells[0], UTF_8),
                    cells[1] == null ? null : new String(cells[1], UTF_8)));
          }
        });
    return found.stream().findFirst();
  }

  void store(String key, Stored stored, Exchange exchange, Instant now) {
    String payer = Digests.brief(new HttpRequester(exchange).payer());
    int bytes = stored.answer == null ? 0 : stored.answer.length();
    if (bytes > COUNTED_IN_TURN) {
      lock("trestle answers " + payer);
    }
    List<@Nullable String> values =
        Arrays.asList(
            payer,
            Integer.toString(bytes),
            payer,
            key,
            key,
            stored.request,
            now.plus(KEPT).toString(),
            exchange.caller().subject(),
            stored.answer,
            now.toString());
    if (database.update(STORE, values) == 0) {
      throw Refusal.unavailable(
          "The request collided with another. Nothing was changed; send it again.");
    }
    database.update(PRUNE, List.of(now.toString()));
  }

  private void lock(String name) {
    database.query(
        "select pg_advisory_xact_lock(hashtextextended(?, 0))", List.of(name), ResultSet::next);
  }
}
