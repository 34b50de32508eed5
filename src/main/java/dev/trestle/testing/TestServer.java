package dev.trestle.testing;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.internal.app.Features;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.project.TestDatabaseMark;
import dev.trestle.internal.app.start.Snapshot;
import dev.trestle.internal.app.start.TestPool;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.DatabaseUrl;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.service.Mail;
import dev.trestle.service.Mailer;
import dev.trestle.service.Services;
import io.javalin.Javalin;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * A server on a free port with a migrated database of its own, for any test framework. None of
 * Trestle's settings comes from the environment or {@code .env}, apart from {@code
 * DATABASE_EXTENSIONS_DIR} and {@code OWN_VARIABLES}; the application's own do. All the servers of
 * a JVM share one scratch PostgreSQL, which ends with the JVM, however that ends.
 */
public final class TestServer implements TestApi, AutoCloseable {
  private final TestClock clock = new TestClock();
  private final List<Mail> mails = new CopyOnWriteArrayList<>();
  private final Closer closer = new Closer();
  private final boolean ownsDatabase;
  private final Services application;
  private final URI url;

  private TestServer(Builder builder) {
    try {
      Path dataDir = Uncheck.get(() -> Files.createTempDirectory("trestle-test"));
      closer.add(() -> Folders.delete(dataDir));
      Map<String, String> own = settings(builder, dataDir);
      Map<Class<?>, Object> services =
          new HashMap<>(Map.of(Clock.class, clock, SentMail.class, new SentMail(mails)));
      ownsDatabase = !own.containsKey("DATABASE_URL");
      if (ownsDatabase) {
        own.put(
            "DATABASE_URL",
            closer
                .add(new TestDatabase(Project.loader(environment(own)), builder.server))
                .url()
                .reveal());
        services.put(TestDatabaseMark.class, new TestDatabaseMark());
      }
      if (!own.containsKey("SMTP_URL") && !own.containsKey("AWS_SES_REGION")) {
        services.put(Mailer.class, (Mailer) mails::add);
      }
      if (builder.host == null) {
        Trestle.Builder app = Trestle.builder().environment(environment(own));
        services.forEach((type, instance) -> replace(app, type, instance));
        builder.modules.forEach(app::module);
        builder.replacements.forEach((type, instance) -> replace(app, type, instance));
        Trestle started = closer.add(app.start());
        application = started;
        url = started.url();
      } else {
        services.putAll(builder.replacements);
        String jdbcUrl =
            DatabaseUrl.parse(
                    "DATABASE_URL",
                    Secret.of(Objects.requireNonNull(own.get("DATABASE_URL"))),
                    Optional.empty())
                .jdbcUrl()
                .reveal();
        TestPool pool = closer.add(new TestPool(jdbcUrl, own, services));
        Javalin host = builder.host.apply(pool).start("127.0.0.1", 0);
        closer.add(host::stop);
        application = pool.application();
        url = URI.create("http://127.0.0.1:" + host.port());
      }
      if (ownsDatabase) {
        application.service(Snapshot.class);
      }
    } catch (RuntimeException e) {
      closer.close();
      throw e;
    }
  }

  private static Environment environment(Map<String, String> own) {
    Map<String, String> variables = new HashMap<>(System.getenv());
    // An empty variable counts as not set, and hides the line in .env.
    Features.variables().forEach(variable -> variables.put(variable, ""));
    for (Setting<?> kept : List.of(DatabaseSettings.EXTENSIONS_DIR, AppSettings.OWN_VARIABLES)) {
      variables.compute(kept.toString(), (name, blank) -> System.getenv(name));
    }
    variables.putAll(Map.of("APP_ENV", "test", "PORT", "0", "ACCESS_LOG", "false"));
    variables.putAll(own);
    return Environment.of(variables);
  }

  private static Map<String, String> settings(Builder builder, Path dataDir) {
    Map<String, String> own =
        new HashMap<>(
            Map.of(
                "BASE_DIR",
                ".",
                "DATA_DIR",
                dataDir.toString(),
                "ADMIN_TOKEN",
                DataDir.randomToken(),
                "JWT_SECRET",
                builder.settings.containsKey("JWT_JWKS_URL") ? "" : DataDir.randomToken()));
    own.putAll(builder.settings);
    return own;
  }

  private static <T> void replace(Trestle.Builder app, Class<T> type, Object instance) {
    app.replace(type, type.cast(instance));
  }

  /** Starts to describe a server with these modules, on the project in the working folder. */
  public static Builder builder(Module... modules) {
    return new Builder(modules);
  }

  /**
   * Starts to describe a Javalin application that uses the plug-in; see {@link
   * TrestleExtension#javalin}.
   */
  public static Builder javalin(Function<DataSource, Javalin> application) {
    Builder builder = new Builder();
    builder.host = application;
    return builder;
  }

  @Override
  public URI url() {
    return url;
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
    if (!ownsDatabase) {
      throw new IllegalStateException(
          "A reset only touches a database that it created, and this test set DATABASE_URL. Use keepData().");
    }
    service(Snapshot.class).restore(clock::release);
    mails.clear();
  }

  @Override
  public void close() {
    closer.close();
  }

  /** The mail that was kept instead of being sent. */
  record SentMail(List<Mail> mails) {}

  /** Describes a test server. */
  public static final class Builder {
    private final List<Module> modules;
    private final Map<String, String> settings = new HashMap<>();
    private final Map<Class<?>, Object> replacements = new HashMap<>();
    private Optional<Supplier<String>> server = Optional.empty();
    private @Nullable Function<DataSource, Javalin> host;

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
      replacements.put(type, instance);
      return this;
    }

    /** Makes its database on this PostgreSQL server; see {@link TrestleExtension#server}. */
    public Builder server(Supplier<String> url) {
      server = Optional.of(url);
      return this;
    }

    /** Starts a server, which the caller closes. */
    public TestServer start() {
      return new TestServer(this);
    }
  }
}
