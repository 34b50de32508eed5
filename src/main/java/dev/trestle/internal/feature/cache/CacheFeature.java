package dev.trestle.internal.feature.cache;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.Libraries;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.HealthProbe;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.server.edge.Buckets;
import dev.trestle.internal.server.edge.LocalBuckets;
import dev.trestle.service.Cache;
import dev.trestle.service.LiveConfig;
import dev.trestle.validation.Validator;
import io.lettuce.core.api.StatefulRedisConnection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;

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
  public void install(Installation app) {
    Node node = app.node();
    Config config = node.config();
    if (CacheSettings.usesRedis(config)) {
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
          return new LiveValues(liveTypes, store, node.database(), all);
        });
    // A migration may have changed rows, and the declarations how they are written.
    AtomicBoolean reloaded = new AtomicBoolean();
    app.versions()
        .whenCurrent(
            api -> {
              if (reloaded.getAndSet(true)) {
                api.rows().changes().wroteEverything();
              }
            });
    app.forEachApi(
        api -> {
          ResponseCache responses = new ResponseCache(api.rows().model(), store);
          responses.follow(api.rows().changes());
          api.keep(CachedReads.class, new CachedReads(responses, node.metrics()));
          api.routes(new LiveConfigRoutes(liveTypes, node.database())::declare);
        });
  }

  /** Apart, so that Lettuce is loaded only where it is used. */
  private static final class Shared {
    static void install(Installation app, Config config) {
      Secret url = config.get(CacheSettings.URL).orElseThrow();
      app.provide(Redis.class, all -> new Redis(url, config.get(CacheSettings.PREFIX)));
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
