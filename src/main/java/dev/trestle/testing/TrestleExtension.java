package dev.trestle.testing;

import dev.trestle.Module;
import io.javalin.Javalin;
import java.net.URI;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Runs a {@link TestServer} for a JUnit 5 class, and resets it between tests. Register it in a
 * static field. Classes may run in parallel, since each has its own port and database.
 */
public final class TrestleExtension
    implements TestApi, BeforeAllCallback, BeforeEachCallback, AfterAllCallback {
  private final TestServer.Builder builder;
  private volatile @Nullable TestServer server;
  private boolean resets = true;
  private boolean used;
  private int depth;

  private TrestleExtension(TestServer.Builder builder) {
    this.builder = builder;
  }

  /** A server with these modules, on the project in the working folder. */
  public static TrestleExtension of(Module... modules) {
    return new TrestleExtension(TestServer.builder(modules));
  }

  /**
   * A Javalin application that uses the plug-in. The function gets a pool on the test's database,
   * which has the project's migrations if there are any, and returns the application without
   * starting it. A reset puts the rows back as they were after its start.
   */
  public static TrestleExtension javalin(Function<DataSource, Javalin> application) {
    return new TrestleExtension(TestServer.javalin(application));
  }

  /**
   * Makes the test's database on a PostgreSQL server of your own, and drops it afterwards. It
   * touches no other database there.
   *
   * @param url a JDBC or {@code postgres://} URL with the user and the password. It is asked for
   *     when the server starts
   */
  public TrestleExtension server(Supplier<String> url) {
    builder.server(url);
    return this;
  }

  /** Sets a variable, such as {@code BASE_DIR} for a project in another folder. */
  public TrestleExtension setting(String variable, String value) {
    builder.setting(variable, value);
    return this;
  }

  /** Puts an instance in the place of a service. */
  public <T> TrestleExtension replace(Class<T> type, T instance) {
    builder.replace(type, instance);
    return this;
  }

  /** Does not reset between tests. */
  public TrestleExtension keepData() {
    resets = false;
    return this;
  }

  @Override
  public URI url() {
    return running().url();
  }

  @Override
  public TestClock clock() {
    return running().clock();
  }

  @Override
  public <T> T service(Class<T> type) {
    return running().service(type);
  }

  @Override
  public void reset() {
    running().reset();
  }

  /** Nested classes share the server of the outer one. */
  @Override
  public synchronized void beforeAll(ExtensionContext context) {
    if (depth++ == 0) {
      server = builder.start();
    }
  }

  @Override
  public synchronized void beforeEach(ExtensionContext context) {
    if (used && resets) {
      reset();
    }
    used = true;
  }

  @Override
  public synchronized void afterAll(ExtensionContext context) {
    TestServer running = server;
    if (--depth == 0 && running != null) {
      server = null;
      used = false;
      running.close();
    }
  }

  private TestServer running() {
    TestServer running = server;
    if (running == null) {
      throw new IllegalStateException(
          "The server is not running. Keep the extension in a static field with @RegisterExtension.");
    }
    return running;
  }
}
