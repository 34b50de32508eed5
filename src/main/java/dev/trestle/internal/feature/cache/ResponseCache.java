package dev.trestle.internal.feature.cache;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.engine.Changes;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.plan.Sql;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.postgres.DataDir;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps answers. Each table has a random stamp, which a write deletes. An entry starts with the
 * stamps that its tables had before its query ran, and counts only while they are still the same.
 */
public final class ResponseCache {
  private static final int STAMP_LENGTH = 16;
  private static final int MAX_ENTRY = 1 << 20;
  private static final Duration STAMP_LIFE = Duration.ofDays(1);

  /** What a view, a policy or a function reads is not known, so every write changes this stamp. */
  private static final String VIEWS = "stamp:views";

  private final ApiModel model;
  private final CacheStore store;
  private final Map<TableName, Set<String>> cascades = new ConcurrentHashMap<>();

  public ResponseCache(ApiModel model, CacheStore store) {
    this.model = model;
    this.store = store;
  }

  /**
   * {@code request} must tell apart all that can make two answers differ, the caller's rights
   * included.
   */
  public Reply serve(String request, Sql sql, Duration lifetime, Supplier<Reply> fresh) {
    List<String> keys = new ArrayList<>(sql.tables().size() + 1);
    keys.add("response:" + request);
    sql.tables()
        .forEach(
            table -> keys.add(table.view() || sql.isOpaque() ? VIEWS : "stamp:" + table.name()));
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

  /** Drops what writes make stale. With no cached resource, a write pays nothing. */
  void follow(Changes changes) {
    if (model.resources().values().stream().anyMatch(one -> one.cacheLifetime() != null)) {
      changes.listen(
          (resource, operation) -> {
            TableInfo table = resource.table();
            invalidate(
                table.name(), operation != Operation.CREATE || table.view() || table.hasHeirs());
          });
    }
  }

  void invalidate(TableName table, boolean withCascades) {
    store.delete(
        withCascades
            ? cascades.computeIfAbsent(table, this::reachedFrom)
            : stamps(Stream.of(table)));
  }

  /** A table shows the rows of those that inherit from it. */
  private Set<String> stamps(Stream<TableName> written) {
    Stream<TableName> showing =
        written.flatMap(
            name ->
                Stream.concat(
                    Stream.of(name),
                    Stream.ofNullable(model.catalog().tables().get(name))
                        .flatMap(table -> table.ancestors().stream())));
    return Stream.concat(Stream.of(VIEWS), showing.map(table -> "stamp:" + table))
        .collect(Collectors.toSet());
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

  /** A write through a view may reach any table. */
  private Set<String> reachedFrom(TableName start) {
    Map<TableName, TableInfo> tables = model.catalog().tables();
    Set<TableName> reached =
        new HashSet<>(
            Optional.ofNullable(tables.get(start)).filter(TableInfo::view).isPresent()
                ? tables.keySet()
                : Set.of(start));
    boolean grew = true;
    while (grew) {
      grew =
          reached.addAll(
              tables.values().stream()
                  .filter(
                      table ->
                          table.ancestors().contains(start)
                              || table.constraints(Constraint.Foreign.class).stream()
                                  .anyMatch(
                                      key -> key.cascades() && reached.contains(key.target())))
                  .map(table -> Objects.requireNonNullElse(table.partitionOf(), table.name()))
                  .toList());
    }
    return stamps(reached.stream());
  }
}
