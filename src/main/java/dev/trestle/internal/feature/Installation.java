package dev.trestle.internal.feature;

import dev.trestle.service.Services;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/** Where a feature puts what it adds to the application. */
public interface Installation {
  Node node();

  /** For what users' code gets, and for what a test may replace, such as the clock. */
  Services services();

  /** Offers a service, which is made when it is first asked for. */
  <T> void provide(Class<T> type, Function<Services, T> factory);

  /** The health checks so far, to which a feature may add. */
  List<HealthProbe> healthChecks();

  /** Runs the builder for the first version of the API, and again for each that replaces it. */
  void forEachApi(Consumer<ApiVersion> builder);

  /** The version that new requests get. */
  ApiVersion api();

  /** Runs the action once users' services have been made, before the first request. */
  void onStart(Runnable action);

  /** Gives the life cycle of a service to something that is none. */
  void manage(Object part);
}
