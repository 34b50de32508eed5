package dev.trestle.internal.feature.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.trestle.config.Config;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.LiveConfig;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import dev.trestle.validation.Validator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Live configuration. Each copy in the cache starts with its version, so a late refresh cannot
 * overwrite a newer value.
 */
public final class LiveValues implements LiveConfig, AutoCloseable {

  private static final String NEXT = "nextval('trestle.live_config_versions')";

  private final Map<String, Validator<?>> types;
  private final Config config;
  private final Services services;
  private final CacheStore store;
  private final Database database;
  private final Set<String> refreshing = ConcurrentHashMap.newKeySet();
  private final ExecutorService refresher =
      Executors.newSingleThreadExecutor(Threads.named("live-config"));

  /** The services are for the project's own validators. */
  public LiveValues(
      Map<String, Validator<?>> types,
      CacheStore store,
      Database database,
      Config config,
      Services services) {
    this.types = types;
    this.config = config;
    this.services = services;
    this.store = store;
    this.database = database;
  }

  @Override
  public <T> Optional<T> get(String module, Class<T> type) {
    Optional<String> cached = store.text(key(module));
    if (cached.isPresent()) {
      refreshLater(module);
    }
    String json = cached.orElseGet(() -> fetch(module)).substring(CacheStore.VERSION_LENGTH);
    try {
      return json.isEmpty()
          ? Optional.empty()
          : Optional.ofNullable(Json.lenient(type).readValue(json));
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(
          "The live configuration of "
              + module
              + " does not fit "
              + type.getName()
              + ". Set it again.",
          e);
    }
  }

  @Override
  public void set(String module, Object value) {
    Validator<?> type = types.get(module);
    String json =
        Json.text(
            type == null ? value : type.validate(value, Validation.start(services).at("body")));
    write(
        "insert into trestle.live_config as c values (?, ?, "
            + NEXT
            + ") on conflict (module) do update set value = excluded.value, version = "
            + NEXT,
        module,
        List.of(module, json));
  }

  @Override
  public boolean delete(String module) {
    return write(
        "update trestle.live_config set value = null, version = "
            + NEXT
            + " where module = ? and value is not null",
        module,
        List.of(module));
  }

  @Override
  public void close() {
    refresher.shutdownNow();
  }

  private boolean write(String sql, String module, List<@Nullable String> values) {
    return database.query(
        sql + " returning version, value",
        values,
        row -> row.next() && !share(module, row.getLong(1), row.getString(2)).isEmpty());
  }

  private String fetch(String module) {
    return database.query(
        "select version, value from trestle.live_config where module = ?",
        List.of(module),
        row ->
            row.next() ? share(module, row.getLong(1), row.getString(2)) : share(module, 0, null));
  }

  private String share(String module, long version, @Nullable String json) {
    String entry =
        String.format(Locale.ROOT, "%0" + CacheStore.VERSION_LENGTH + "d", version)
            + Objects.requireNonNullElse(json, "");
    database.afterCommit(
        () ->
            store.put(
                key(module),
                entry.getBytes(UTF_8),
                config.get(CacheSettings.LIVE_TTL),
                CacheStore.When.NOT_OLDER));
    return entry;
  }

  private void refreshLater(String module) {
    if (refreshing.add(module)) {
      refresher.execute(
          () -> {
            try {
              fetch(module);
            } catch (DataAccessException e) {
              LoggerFactory.getLogger(LiveValues.class).debug("Refreshing {} failed", module, e);
            } finally {
              refreshing.remove(module);
            }
          });
    }
  }

  private String key(String module) {
    return config.get(CacheSettings.LIVE_PREFIX) + ":" + module;
  }
}
