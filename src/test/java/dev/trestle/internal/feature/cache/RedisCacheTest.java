package dev.trestle.internal.feature.cache;

import static dev.trestle.support.Answers.ids;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Cache;
import dev.trestle.support.Daemon;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import io.lettuce.core.api.StatefulRedisConnection;
import java.util.List;
import java.util.Map;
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
    assertThat(
            api.service(StatefulRedisConnection.class)
                .sync()
                .get("shop:" + Redis.identityOf(api.service(Database.class)) + ":cache:k"))
        .isEqualTo("v");
  }

  /** Test databases with the same migrations are copies of one template. */
  private static TestServer.Builder node(Daemon redis) {
    return Projects.server(
            "create table notes (id int primary key); create table users (id serial primary key, email text unique, password_hash text)",
            "auth: {register: true}\nresources: {notes: {cache: 1h, access: public}}")
        .setting("REDIS_URL", redis.redisUrl())
        .setting("AUTH_RATE_LIMIT", "1/1h");
  }

  private static String url(TestApi server) {
    return server.config().get(DatabaseSettings.URL).orElseThrow().reveal();
  }

  @Test
  void twoDatabasesShareNothingAndTwoNamesOfOneShareAll() {
    Map<String, String> login = Map.of("email", "a@example.com", "password", "x");
    try (TestServer one = node(REDIS).start();
        TestServer copy = node(REDIS).start();
        TestServer twin =
            node(REDIS)
                .setting("DATABASE_URL", url(one).replace("127.0.0.1", "localhost"))
                .start()) {
      assertThat(url(twin)).isNotEqualTo(url(one));
      one.client().post("/api/notes", Map.of("id", 1)).expect(201);
      one.client().get("/api/notes").expect(200);
      one.service(Cache.class).set("k", "v");
      one.admin().put("/admin/config/m", "1").expect(200);
      one.client().post("/auth/login", login).expect(401);

      assertThat(ids(copy.client().get("/api/notes"))).isEmpty();
      assertThat(copy.service(Cache.class).get("k")).isEmpty();
      copy.admin().get("/admin/config/m").expect(404);
      copy.client().post("/auth/login", login).expect(401);

      assertThat(twin.client().get("/api/notes").header("X-Cache")).hasValue("hit");
      assertThat(twin.service(Cache.class).get("k")).hasValue("v");
      twin.client().post("/auth/login", login).expect(429);
    }
  }

  @Test
  @SuppressWarnings("unchecked")
  void afterAFailureANodeDeletesOnlyItsOwnDatabasesEntries() {
    try (Daemon redis = Daemon.redis();
        TestServer one = node(redis).start()) {
      String foreign;
      try (TestServer other = node(redis).start()) {
        other.service(Cache.class).set("k", "theirs");
        foreign = other.service(Redis.class).prefix() + "cache:k";
      }
      one.service(Cache.class).set("k", "ours");
      redis.signal("STOP");
      await().until(() -> !one.service(Redis.class).isUp());
      redis.signal("CONT");
      await().until(one.service(Redis.class)::isUp);
      assertThat(one.service(Cache.class).get("k")).isEmpty();
      assertThat(one.service(StatefulRedisConnection.class).sync().get(foreign))
          .isEqualTo("theirs");
    }
  }

  @Test
  void theWriteOfANodeThatIsCutOffFromRedisShows() {
    try (Daemon lost = Daemon.redis();
        TestServer reader = node(REDIS).start();
        TestServer writer = node(lost).setting("DATABASE_URL", url(reader)).start()) {
      lost.signal("STOP");
      await().until(() -> !writer.service(Redis.class).isUp());
      assertThat(ids(reader.client().get("/api/notes"))).isEmpty();
      writer.client().post("/api/notes", Map.of("id", 1)).expect(201);
      await().until(() -> ids(reader.client().get("/api/notes")).equals(List.of(1)));
    }
  }
}
