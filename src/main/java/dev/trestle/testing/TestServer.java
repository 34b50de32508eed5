package dev.trestle.testing;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.config.Setting;
import dev.trestle.internal.app.Features;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.project.TestDatabaseMark;
import dev.trestle.internal.app.start.Snapshot;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.commons.io.function.Uncheck;

/**
 * A server on a free port with a migrated database of its own, for any test framework. None of
 * Trestle's settings comes from the environment or {@code .env}, apart from {@code
 * DATABASE_EXTENSIONS_DIR} and {@code OWN_VARIABLES}; the application's own do. All the servers of
 * a JVM share one scratch PostgreSQL, which ends with the JVM, however that ends.
 */
public final class TestServer implements TestApi, AutoCloseable {
  private final TestClock clock = new TestClock();
  private final List<Mail> mails = new CopyOnWriteArrayList<>();
  private final Path dataDir;
  private final Optional<TestDatabase> database;
  private final Trestle application;

  private TestServer(Builder builder) {
    Map<String, String> variables = new HashMap<>(System.getenv());
    // An empty variable counts as not set, and hides the line in .env.
    Features.variables().forEach(variable -> variables.put(variable, ""));
    for (Setting<?> kept : List.of(DatabaseSettings.EXTENSIONS_DIR, AppSettings.OWN_VARIABLES)) {
      variables.compute(kept.toString(), (name, blank) -> System.getenv(name));
    }
    dataDir = Uncheck.get(() -> Files.createTempDirectory("trestle-test"));
    variables.putAll(
        Map.of(
            "APP_ENV",
            "test",
            "BASE_DIR",
            ".",
            "DATA_DIR",
            dataDir.toString(),
            "PORT",
            "0",
            "ACCESS_LOG",
            "false",
            "ADMIN_TOKEN",
            DataDir.randomToken()));
    variables.put(
        "JWT_SECRET", builder.settings.containsKey("JWT_JWKS_URL") ? "" : DataDir.randomToken());
    variables.putAll(builder.settings);
    Optional<TestDatabase> own = Optional.empty();
    try {
      if (!builder.settings.containsKey("DATABASE_URL")) {
        own = Optional.of(new TestDatabase(Project.loader(Environment.of(variables))));
      }
      own.ifPresent(created -> variables.put("DATABASE_URL", created.url().reveal()));
      Trestle.Builder app =
          Trestle.builder().environment(Environment.of(variables)).replace(Clock.class, clock);
      app.replace(SentMail.class, new SentMail(mails));
      own.ifPresent(created -> app.replace(TestDatabaseMark.class, new TestDatabaseMark()));
      if (!builder.settings.containsKey("SMTP_URL")
          && !builder.settings.containsKey("AWS_SES_REGION")) {
        app.replace(Mailer.class, mails::add);
      }
      builder.modules.forEach(app::module);
      application = app.start();
      own.ifPresent(created -> application.service(Snapshot.class));
    } catch (RuntimeException e) {
      discard(own, dataDir);
      throw e;
    }
    database = own;
  }

  /** Starts to describe a server with these modules, on the project in the working folder. */
  public static Builder builder(Module... modules) {
    return new Builder(modules);
  }

  @Override
  public URI url() {
    return application.url();
  }

  @Override
  public TestClock clock() {
    return clock;
  }

  @Override
  public <T> T service(Class<T> type) {
    return application.service(type);
  }

  @Override
  public void reset() {
    if (database.isEmpty()) {
      throw new IllegalStateException(
          "A reset only touches a database that it created, and this test set DATABASE_URL. Use keepData().");
    }
    service(Snapshot.class).restore(clock::release);
    mails.clear();
  }

  @Override
  public void close() {
    application.close();
    discard(database, dataDir);
  }

  private static void discard(Optional<TestDatabase> database, Path dataDir) {
    database.ifPresent(TestDatabase::close);
    Uncheck.run(() -> Folders.delete(dataDir));
  }

  /** The mail that was kept instead of being sent. */
  record SentMail(List<Mail> mails) {}

  /** Describes a test server. */
  public static final class Builder {
    private final List<Module> modules;
    private final Map<String, String> settings = new HashMap<>();

    private Builder(Module... modules) {
      this.modules = new ArrayList<>(List.of(modules));
    }

    /** Sets a variable, such as {@code BASE_DIR} for a project in another folder. */
    public Builder setting(String variable, String value) {
      settings.put(variable, value);
      return this;
    }

    /** Puts an instance in the place of a service. */
    public <T> Builder replace(Class<T> type, T instance) {
      modules.add(app -> app.replace(type, instance));
      return this;
    }

    /** Starts a server, which the caller closes. */
    public TestServer start() {
      return new TestServer(this);
    }
  }
}
