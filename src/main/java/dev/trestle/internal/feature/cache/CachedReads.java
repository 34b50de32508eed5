package dev.trestle.internal.feature.cache;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.EarlyBody;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.read.PageRead;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.postgres.DataDir;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Wraps a read in the response cache, where its resource has one. Each table has a random stamp,
 * which a write deletes. An entry starts with the stamps that its tables had before its query ran,
 * and counts only while they are still the same.
 *
 * @param role policies and views may show other rows to a node that connects as another one
 */
public record CachedReads(
    CacheStore store, Supplier<String> role, Metrics metrics, OwnSchema schema) {
  private static final int STAMP_LENGTH = 16;
  private static final int MAX_ENTRY = 1 << 20;
  private static final Duration STAMP_LIFE = Duration.ofDays(1);

  /** Every entry holds this stamp. */
  static final List<String> ALL = List.of("stamp:all");

  /** What a view, a policy or a function reads is not known, so every write changes this stamp. */
  private static final String OPAQUE = "stamp:opaque";

  /** The stamps of all entries that may have read this table. */
  static List<String> stampsOf(String table) {
    return List.of(OPAQUE, "stamp:" + table);
  }

  /**
   * The SQL holds the caller's rights, so callers share an entry exactly if they would run the same
   * statement. A transaction, as in a batch, sees rows that others must not. A replica's rows
   * change with no word from the node that wrote them.
   *
   * @param subject with the parameters, it says which rows are read
   */
  public Reply serve(
      Rows rows,
      ApiResource resource,
      Supplier<String> subject,
      QueryString parameters,
      Supplier<Plan> plan,
      Supplier<Reply> fresh) {
    Duration lifetime = resource.cacheLifetime();
    if (lifetime == null || rows.database().inTransaction() || schema.isReadOnly()) {
      return fresh.get();
    }
    Sql sql = plan.get().sql();
    List<@Nullable String> caller = sql.callerValues(rows.caller());
    StringBuilder request =
        new StringBuilder(sql.fingerprint()).append(' ').append(Percent.encode(subject.get()));
    request.append(caller.isEmpty() ? " " : " #" + Digests.brief(Json.text(caller))).append(' ');
    for (QueryString.Parameter parameter : parameters.parameters()) {
      request.append(Percent.encode(parameter.name())).append('=');
      request.append(Percent.encode(parameter.value())).append('&');
    }
    Reply reply = lookUp(request.toString(), sql, lifetime, fresh);
    metrics.cache("hit".equals(reply.headers().get("X-Cache")));
    return reply;
  }

  public Reply list(
      Rows rows,
      ApiResource resource,
      QueryString parameters,
      PageRead page,
      @Nullable EarlyBody client) {
    return serve(
        rows,
        resource,
        resource::name,
        parameters,
        page::plan,
        () -> Reply.json(200, page.body(client)));
  }

  /**
   * {@code request} must tell apart all that can make two answers differ, the caller's rights
   * included.
   */
  private Reply lookUp(String request, Sql sql, Duration lifetime, Supplier<Reply> fresh) {
    List<String> keys = new ArrayList<>(sql.tables().size() + 2);
    keys.add("response:" + role.get() + " " + request);
    keys.addAll(ALL);
    if (sql.isOpaque() || sql.tables().stream().anyMatch(CachedReads::readsOthers)) {
      keys.add(OPAQUE);
    } else {
      sql.tables().forEach(table -> keys.add("stamp:" + table.name().sql()));
    }
    List<byte @Nullable []> found = store.get(keys);
    byte[] entry = found.get(0);
    byte[] stamps = join(found.subList(1, found.size()));
    if (entry != null
        && stamps != null
        && Arrays.equals(
            entry, 0, Math.min(stamps.length, entry.length), stamps, 0, stamps.length)) {
      return read(entry, stamps.length);
    }
    stamps = stamps == null ? restamp(keys.subList(1, keys.size())) : stamps;
    Reply reply = fresh.get();
    if (stamps != null && reply.body() instanceof JsonOutput body && body.size() <= MAX_ENTRY) {
      byte[] stored =
          new JsonOutput((int) body.size() + 128)
              .raw(stamps)
              .raw(reply.headers().getOrDefault("ETag", ""))
              .raw('\n')
              .raw(body.toBytes())
              .toBytes();
      store.put(keys.get(0), stored, lifetime, CacheStore.When.ALWAYS);
    }
    return reply.header("X-Cache", "miss");
  }

  private static boolean readsOthers(TableInfo table) {
    return table.view() || table.policies() == TableInfo.Policies.ENFORCED;
  }

  private static Reply read(byte[] entry, int start) {
    Allowance.current().take(entry.length);
    int end = start;
    while (entry[end] != '\n') {
      end++;
    }
    Reply reply =
        Reply.bytes("application/json", Arrays.copyOfRange(entry, end + 1, entry.length))
            .header("X-Cache", "hit");
    return end == start
        ? reply
        : reply.header("ETag", new String(entry, start, end - start, UTF_8));
  }

  private byte @Nullable [] restamp(List<String> keys) {
    keys.forEach(
        key ->
            store.put(
                key,
                DataDir.randomToken().substring(0, STAMP_LENGTH).getBytes(US_ASCII),
                STAMP_LIFE,
                CacheStore.When.ABSENT));
    return join(store.get(keys));
  }

  private static byte @Nullable [] join(List<byte @Nullable []> stamps) {
    JsonOutput all = new JsonOutput(STAMP_LENGTH * stamps.size());
    for (byte[] stamp : stamps) {
      if (stamp == null) {
        return null;
      }
      all.raw(stamp);
    }
    return all.toBytes();
  }
}
