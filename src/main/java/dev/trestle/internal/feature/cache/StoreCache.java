package dev.trestle.internal.feature.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import dev.trestle.internal.base.json.Json;
import dev.trestle.service.Cache;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.Table;
import org.jspecify.annotations.Nullable;

/** The public cache, on any store. */
public final class StoreCache implements Cache {
  private static final String PREFIX = "cache:";

  private final Store store;
  private final BiConsumer<Table<?>, String> warming;
  private final Consumer<Table<?>> invalidation;
  private final Map<String, CompletableFuture<Object>> loading = new ConcurrentHashMap<>();

  public StoreCache(
      Store store, Consumer<Table<?>> invalidation, BiConsumer<Table<?>, String> warming) {
    this.warming = warming;
    this.store = store;
    this.invalidation = invalidation;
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
    Stream.of(tables).forEach(invalidation);
  }

  @Override
  public void warm(Table<?> table, String query) {
    warming.accept(table, query);
  }

  private <T> T load(String key, Class<T> type, Duration lifetime, Supplier<T> loader) {
    CompletableFuture<Object> mine = new CompletableFuture<>();
    CompletableFuture<Object> running = loading.putIfAbsent(key, mine);
    try {
      if (running != null) {
        return type.cast(running.join());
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
        Store.When.ALWAYS);
  }
}
