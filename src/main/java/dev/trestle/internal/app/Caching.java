package dev.trestle.internal.app;

import dev.trestle.config.Config;
import dev.trestle.internal.app.declare.TypedResource;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.lifecycle.Container;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.cache.CacheSettings;
import dev.trestle.internal.feature.cache.CachedReads;
import dev.trestle.internal.feature.cache.LiveValues;
import dev.trestle.internal.feature.cache.LocalStore;
import dev.trestle.internal.feature.cache.Redis;
import dev.trestle.internal.feature.cache.RedisBuckets;
import dev.trestle.internal.feature.cache.RedisStore;
import dev.trestle.internal.feature.cache.ResponseCache;
import dev.trestle.internal.feature.cache.Store;
import dev.trestle.internal.feature.cache.StoreCache;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.edge.Buckets;
import dev.trestle.internal.server.edge.LocalBuckets;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.service.Cache;
import dev.trestle.service.LiveConfig;
import dev.trestle.service.Services;
import io.lettuce.core.api.StatefulRedisConnection;
import java.util.Map;
import org.jooq.Table;

/** Chooses the cache's store, and builds on it. */
record Caching(Project project, Engine engine) {
  void provideTo(Container services) {
    Config config = project.config();
    if (CacheSettings.usesRedis(config)) {
      Shared.provideTo(services, config);
    } else {
      services.provide(
          Store.class,
          all ->
              config.get(CacheSettings.ENABLED)
                  ? new LocalStore(config.get(CacheSettings.SIZE), all.clock())
                  : Store.NONE);
      services.provide(Buckets.class, all -> new LocalBuckets(all.clock()));
    }
    services.provide(
        ResponseCache.class, all -> new ResponseCache(engine.model(), all.service(Store.class)));
    services.provide(
        Cache.class,
        all ->
            new StoreCache(
                all.service(Store.class),
                table ->
                    engine
                        .database()
                        .afterCommit(
                            () -> all.service(ResponseCache.class).invalidate(nameOf(table), true)),
                (table, query) ->
                    new CachedReads(engine, all, new Identity(null, Audience.ANONYMOUS))
                        .list(
                            engine.model().resourceOf(nameOf(table)).orElseThrow(),
                            QueryString.parse(query))));
    services.provide(
        LiveConfig.class,
        all -> {
          all.service(OwnSchema.class).require("Live values");
          return new LiveValues(project.blueprint().liveTypes, all);
        });
  }

  /** Makes now what requests would otherwise wait for. */
  void start(Services services) {
    Map<String, ApiResource> resources = engine.model().resources();
    project.blueprint().tasks.values().stream()
        .flatMap(task -> task.invalidates.stream())
        .filter(table -> !resources.containsKey(table.name()))
        .findFirst()
        .ifPresent(
            table -> {
              throw table.unknown("resource", resources.keySet());
            });
    services.service(Store.class);
    if (resources.values().stream().anyMatch(resource -> resource.cacheLifetime() != null)) {
      ResponseCache responses = services.service(ResponseCache.class);
      engine
          .changes()
          .listen(
              (resource, operation) ->
                  responses.invalidate(
                      resource.table().name(),
                      operation != Operation.CREATE
                          || resource.table().view()
                          || resource.table().hasHeirs()));
    }
  }

  /** A table with no schema goes by its name in the API. */
  private TableName nameOf(Table<?> table) {
    ApiResource resource =
        table.getSchema() == null ? engine.model().resources().get(table.getName()) : null;
    return resource == null ? TypedResource.nameOf(table) : resource.table().name();
  }

  /** Apart, so that Lettuce is loaded only where it is used. */
  private static final class Shared {
    static void provideTo(Container services, Config config) {
      services.provide(
          Redis.class,
          all ->
              new Redis(
                  config.get(CacheSettings.URL).orElseThrow(), config.get(CacheSettings.PREFIX)));
      services.provide(Store.class, all -> new RedisStore(all.service(Redis.class)));
      services.provide(
          Buckets.class,
          all ->
              new RedisBuckets(
                  all.service(Redis.class), new LocalBuckets(all.clock()), all.clock()));
      services.provide(
          StatefulRedisConnection.class, all -> all.service(Redis.class).client().connect());
    }
  }
}
