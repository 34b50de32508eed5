package dev.trestle.internal.feature;

import dev.trestle.internal.base.lifecycle.Container;
import dev.trestle.service.Services;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Where a feature puts what it adds to the application.
 *
 * @param services what users' code gets, and what a test may replace, such as the clock
 */
public record Installation(
    Node node,
    Container services,
    Versions versions,
    List<HealthProbe> healthChecks,
    List<Runnable> atStart,
    List<Runnable> resets) {
  /** Gives the version that new requests get. */
  public Supplier<ApiVersion> api() {
    return versions::current;
  }

  /**
   * Runs the action before and after a test's rows are put back, to end or forget what came since.
   */
  public void onReset(Runnable action) {
    resets.add(action);
  }

  /** Offers a service, which is made when it is first asked for. */
  public <T> void provide(Class<T> type, Function<Services, T> factory) {
    services.provide(type, factory);
  }

  /** Runs the builder for the first version of the API, and again for each that may replace it. */
  public void forEachApi(Consumer<ApiVersion> builder) {
    versions.build(builder);
  }

  /** Runs the action once users' services have been made, before the first request. */
  public void onStart(Runnable action) {
    atStart.add(action);
  }
}
