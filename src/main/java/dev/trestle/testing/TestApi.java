package dev.trestle.testing;

import dev.trestle.internal.settings.AuthSettings;
import dev.trestle.service.Services;
import java.net.URI;

/**
 * What a test can do with its server. It has the application's services, and {@code sql()} for its
 * database.
 */
public interface TestApi extends Services {
  /** Where the server listens. */
  URI url();

  /**
   * A client with no token. The server is in open mode, unless {@code APP_ENV} is set to {@code
   * production}.
   */
  default TestClient client() {
    return TestClient.of(url());
  }

  /** A client with the admin token. */
  default TestClient admin() {
    return client().bearer(config().get(AuthSettings.ADMIN_TOKEN).orElseThrow().reveal());
  }

  /** The application's clock, which can be set. */
  @Override
  TestClock clock();

  /**
   * Puts every table and sequence back as it was after the start, and lets the clock run again.
   *
   * @throws IllegalStateException if the test set {@code DATABASE_URL} itself
   */
  void reset();
}
