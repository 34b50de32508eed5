package dev.trestle.internal.feature.cache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.service.Cache;
import dev.trestle.support.Daemon;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TrestleExtension;
import io.lettuce.core.api.StatefulRedisConnection;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class RedisCacheTest extends CacheSuite {
  private static final Daemon REDIS = Daemon.redis();

  @RegisterExtension
  static final TrestleExtension api =
      server().setting("REDIS_URL", REDIS.redisUrl()).setting("REDIS_PREFIX", "shop");

  @Override
  TestApi api() {
    return api;
  }

  @BeforeEach
  void awaitRedis() {
    await().until(api.service(Redis.class)::isUp);
  }

  @AfterAll
  static void stop() {
    REDIS.close();
  }

  @Test
  @SuppressWarnings("unchecked")
  void theConnectionIsReachableAndKeysHaveThePrefix() {
    api.service(Cache.class).set("k", "v");
    assertThat(api.service(StatefulRedisConnection.class).sync().get("shop:cache:k"))
        .isEqualTo("v");
  }
}
