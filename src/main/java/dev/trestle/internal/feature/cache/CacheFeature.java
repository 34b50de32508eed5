package dev.trestle.internal.feature.cache;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.SettingGroup;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.base.settings.Libraries;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.HealthProbe;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.server.guard.Buckets;
import dev.trestle.internal.server.guard.LocalBuckets;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Cache;
import dev.trestle.service.LiveConfig;
import dev.trestle.validation.Validator;
import io.lettuce.core.api.StatefulRedisConnection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The cache's store, and what is built on it: answers, rate limits and live configuration. */
public final class CacheFeature implements Feature {
  private final Map<String, Validator<?>> liveTypes = new HashMap<>();

  public void declareLive(String module, Validator<?> type) {
    liveTypes.put(module, type);
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(CacheSettings.GROUP, CacheSettings.STORE_GROUP);
  }

  @Override
  public void declare(Definition definition, Config config) {
    definition.needsOwnSchema |=
        !liveTypes.isEmpty() || definition.api.any(spec -> spec.cache != null);
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    Config config = node.config();
    if (config.get(CacheSettings.ENABLED) && config.get(CacheSettings.URL).isPresent()) {
      Libraries.require(
          "io.lettuce.core.RedisClient", "io.lettuce:lettuce-core", CacheSettings.URL);
      Shared.install(app, config);
    } else {
      long size = config.get(CacheSettings.ENABLED) ? config.get(CacheSettings.SIZE) : 0;
      app.provide(CacheStore.class, all -> new LocalStore(size, all.clock()));
      app.provide(Buckets.class, all -> new LocalBuckets(all.clock()));
    }
    CacheStore store = app.services().service(CacheStore.class);
    app.onReset(
        () -> {
          if (store instanceof LocalStore local) {
            local.clear();
          }
          if (app.services().service(Buckets.class) instanceof LocalBuckets limits) {
            limits.clear();
          }
        });
    app.provide(Cache.class, all -> new StoreCache(store, app.api(), all));
    app.provide(
        LiveConfig.class,
        all -> {
          node.ownSchema().require("Live values");
          return new LiveValues(liveTypes, store, node.database(), config, all);
        });
    LiveConfigRoutes routes =
        new LiveConfigRoutes(
            liveTypes, node.database(), () -> app.services().service(LiveConfig.class));
    app.forEachApi(
        api -> api.routes(BuiltIn.ADMIN, all -> all.group("/admin/config", routes::declare)));
    cacheResponses(app, store);
  }

  private static void cacheResponses(Installation app, CacheStore store) {
    Node node = app.node();
    Lazy<String> role =
        new Lazy<>(
            () ->
                node.database()
                    .query(
                        "select quote_ident(current_user)",
                        List.of(),
                        row -> row.next() ? row.getString(1) : ""));
    CachedReads reads = new CachedReads(store, role, node.metrics(), node.ownSchema());
    app.provide(Invalidation.class, all -> new Invalidation(store, node));
    Invalidation invalidation = app.services().service(Invalidation.class);
    app.onReset(invalidation::synchronize);
    app.forEachApi(
        api -> {
          api.keep(CachedReads.class, reads);
          // Users' services are made before the first version is current, and may keep a
          // connection.
          if (cachesAny(api, node)) {
            invalidation.start();
          }
        });
    app.versions()
        .whenCurrent(
            api -> {
              // A migration may have changed rows, and the declarations how they are written.
              node.database().writes().toAnyTable();
              if (!cachesAny(api, node)) {
                invalidation.stop();
              }
            });
  }

  private static boolean cachesAny(ApiVersion api, Node node) {
    return node.config().get(CacheSettings.ENABLED)
        && api.rows().model().resources().values().stream()
            .anyMatch(resource -> resource.cacheLifetime() != null);
  }

  /** Apart, so that Lettuce is loaded only where it is used. */
  private static final class Shared {
    static void install(Installation app, Config config) {
      Secret url = config.get(CacheSettings.URL).orElseThrow();
      Database database = app.node().database();
      app.provide(Redis.class, all -> new Redis(url, config.get(CacheSettings.PREFIX), database));
      Redis redis = app.services().service(Redis.class);

      app.provide(CacheStore.class, all -> new RedisStore(redis));
      app.provide(
          Buckets.class,
          all -> new RedisBuckets(redis, new LocalBuckets(all.clock()), all.clock()));
      app.provide(StatefulRedisConnection.class, all -> redis.client().connect());
      app.healthChecks().add(new HealthProbe("redis", false, all -> redis.isUp()));
    }
  }
}
