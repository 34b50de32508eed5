package dev.trestle.internal.app;

import dev.trestle.internal.base.lifecycle.Container;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.HealthProbe;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.service.Services;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/** Gathers what the features add. */
record Installer(
    Node node,
    Container services,
    LiveApi live,
    List<HealthProbe> healthChecks,
    List<Runnable> atStart)
    implements Installation {
  @Override
  public <T> void provide(Class<T> type, Function<Services, T> factory) {
    services.provide(type, factory);
  }

  @Override
  public void forEachApi(Consumer<ApiVersion> builder) {
    live.forEach(builder);
  }

  @Override
  public ApiVersion api() {
    return live.current();
  }

  @Override
  public void onStart(Runnable action) {
    atStart.add(action);
  }

  @Override
  public void manage(Object part) {
    services.manage(part);
  }
}
