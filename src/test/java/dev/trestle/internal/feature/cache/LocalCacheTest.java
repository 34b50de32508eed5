package dev.trestle.internal.feature.cache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.service.Cache;
import dev.trestle.service.LiveConfig;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class LocalCacheTest extends CacheSuite {
  @RegisterExtension static final TrestleExtension api = server();

  @Override
  TestApi api() {
    return api;
  }

  @Test
  void switchedOffItKeepsNothingAndLiveValuesStillWork() {
    try (TestServer server =
        Projects.server("select 1", "")
            .setting("REDIS_ENABLED", "false")
            .setting("REDIS_URL", "nonsense")
            .start()) {
      server.service(Cache.class).set("a", "b");
      assertThat(server.service(Cache.class).get("a")).isEmpty();
      server.service(LiveConfig.class).set("a", 1);
      assertThat(server.service(LiveConfig.class).get("a", Integer.class)).hasValue(1);
    }
  }
}
