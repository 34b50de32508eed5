package dev.trestle.internal.feature.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Writes;
import dev.trestle.service.Cache;
import dev.trestle.service.Services;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The public cache, on any store. */
public final class StoreCache implements Cache {
  private static final String PREFIX = "cache:";

  private final CacheStore store;
  private final Supplier<ApiVersion> current;
  private final Services services;
  private final Map<String, CompletableFuture<Object>> loading = new ConcurrentHashMap<>();

  StoreCache(CacheStore store, Supplier<ApiVersion> current, Services services) {
    this.store = store;
    this.current = current;
    this.services = services;
  }

  @Override
  public Optional<String> get(String key) {
    return store.text(PREFIX + key);
  }

  @Override
  public <T> Optional<T> get(String key, Class<T> type) {
    try {
      Optional<String> text = get(key);
      return text.isEmpty() || type == String.class
          ? text.map(type::cast)
          : Optional.ofNullable(
              Json.mapper()
                  .readerFor(type)
                  .withAttribute(Json.AS_STORED, true)
                  .with(DeserializationFeature.FAIL_ON_MISSING_CREATOR_PROPERTIES)
                  .readValue(text.get()));
    } catch (JsonProcessingException outdated) {
      return Optional.empty();
    }
  }

  @Override
  public void set(String key, Object value) {
    put(key, value, null);
  }

  @Override
  public void set(String key, Object value, Duration lifetime) {
    put(key, value, lifetime);
  }

  @Override
  public void delete(String key) {
    store.delete(List.of(PREFIX + key));
  }

  @Override
  public <T> T getOrLoad(String key, Class<T> type, Duration lifetime, Supplier<T> loader) {
    return get(key, type).orElseGet(() -> load(key, type, lifetime, loader));
  }

  @Override
  public void invalidate(Table<?>... tables) {
    ApiVersion api = current.get();
    Writes writes = anonymous(api).database().writes();
    for (Table<?> table : tables) {
      for (Operation operation : List.of(Operation.UPDATE, Operation.DELETE)) {
        writes.to(nameOf(table, api).sql(), operation);
      }
    }
  }

  @Override
  public void warm(Table<?> table, String query) {
    ApiVersion api = current.get();
    ApiResource resource = api.rows().model().resourceOf(nameOf(table, api)).orElseThrow();
    Rows rows = anonymous(api);
    ResourceReader reader = rows.read(resource);
    QueryString parameters = QueryString.parse(query);
    ProblemReplies.translating(
        () ->
            api.part(CachedReads.class)
                .list(
                    rows,
                    resource,
                    parameters,
                    reader.list(reader.query(parameters, false), null),
                    null));
  }

  private Rows anonymous(ApiVersion api) {
    return api.rows().as(new Identity(null, Audience.ANONYMOUS), services);
  }

  /** A table with no schema goes by its name in the API. */
  private static TableName nameOf(Table<?> table, ApiVersion api) {
    ApiResource resource =
        table.getSchema() == null ? api.rows().model().resources().get(table.getName()) : null;
    return resource == null ? TableName.of(table) : resource.table().name();
  }

  private <T> T load(String key, Class<T> type, Duration lifetime, Supplier<T> loader) {
    CompletableFuture<Object> mine = new CompletableFuture<>();
    CompletableFuture<Object> running = loading.putIfAbsent(key, mine);
    try {
      if (running != null) {
        // Class.cast refuses every value for a primitive type.
        @SuppressWarnings("unchecked")
        T shared = (T) running.join();
        return shared;
      }
      // Another load may have ended since the miss.
      T value =
          get(key, type)
              .orElseGet(
                  () -> {
                    T loaded = loader.get();
                    set(key, loaded, lifetime);
                    return loaded;
                  });
      mine.complete(value);
      return value;
    } catch (RuntimeException | Error e) {
      mine.completeExceptionally(e);
      throw running != null && e.getCause() instanceof RuntimeException cause
          ? cause
          : e instanceof RuntimeException own ? own : new IllegalStateException(e);
    } finally {
      loading.remove(key, mine);
    }
  }

  private void put(String key, Object value, @Nullable Duration lifetime) {
    store.put(
        PREFIX + key,
        value instanceof String text ? text.getBytes(UTF_8) : Json.bytes(value),
        lifetime,
        CacheStore.When.ALWAYS);
  }
}
