package dev.trestle;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.config.ConfigException;
import dev.trestle.config.Environment;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.http.BuiltIn;
import dev.trestle.http.Call;
import dev.trestle.http.Caller;
import dev.trestle.http.Middleware;
import dev.trestle.http.Problem;
import dev.trestle.http.Route;
import dev.trestle.http.Routes;
import dev.trestle.internal.app.cli.Cli;
import dev.trestle.internal.app.cli.ProjectMigrations;
import dev.trestle.internal.app.declare.TypedTables;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.app.start.Guest;
import dev.trestle.internal.feature.HealthProbe;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.feature.accounts.AccountsFeature;
import dev.trestle.internal.feature.cache.CacheFeature;
import dev.trestle.internal.feature.jobs.JobsFeature;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.internal.feature.operations.OperationsFeature;
import dev.trestle.internal.server.TrestlePlugin;
import dev.trestle.resource.AccountOptions;
import dev.trestle.resource.ApiOptions;
import dev.trestle.resource.Resource;
import dev.trestle.service.Events;
import dev.trestle.service.HealthCheck;
import dev.trestle.service.LiveConfig;
import dev.trestle.service.Managed;
import dev.trestle.service.Migrations;
import dev.trestle.service.Services;
import dev.trestle.service.StartupException;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Validator;
import dev.trestle.worker.Job;
import dev.trestle.worker.Queue;
import dev.trestle.worker.Schedule;
import dev.trestle.worker.Worker;
import io.javalin.config.JavalinConfig;
import io.javalin.http.Context;
import io.javalin.plugin.Plugin;
import java.net.URI;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jooq.Record;
import org.jooq.Table;

/**
 * A running application. Closing it lets requests and jobs finish, and then stops what it started.
 */
public final class Trestle implements Services, AutoCloseable {
  /** What a process does. Every role has the same services. */
  public enum Role {
    /** Answers HTTP and runs jobs. */
    ALL,
    /** Answers HTTP, and leaves jobs to other nodes. */
    API,
    /** Runs jobs, and answers only health checks. */
    WORKER,
    /** Opens no port and runs no job: for a script. */
    HEADLESS
  }

  private final Application application;

  private Trestle(Application application) {
    this.application = application;
  }

  /** Starts to declare an application. */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Trestle for a Javalin application of your own, on its pool of PostgreSQL connections. It serves
   * the resources that the module declares. The module runs now. The plug-in starts within {@code
   * Javalin.create}, so migrate before that, and it stops with the server. It never closes the
   * pool.
   *
   * <p>{@code Javalin.create} throws a {@link StartupException} if a declaration has a fault, or if
   * a route collides with one of yours.
   */
  public static Plugin<Void> plugin(DataSource pool, Module module) {
    Builder app = builder();
    app.declared.asGuest();
    return Guest.plugin(pool, app.module(module).finished());
  }

  /**
   * Trestle's view of a request in any handler of Javalin's, for {@link Call#rows} and {@link
   * Call#caller}. A refusal that the handler lets pass is answered as a generated route would.
   *
   * @throws IllegalStateException if the application has no Trestle
   */
  public static Call call(Context context) {
    return TrestlePlugin.call(context);
  }

  /** Runs the command line on the project in {@code BASE_DIR}. */
  public static void main(String[] arguments) {
    builder().run(arguments);
  }

  /**
   * Where it listens, such as {@code http://127.0.0.1:8080}.
   *
   * @throws IllegalStateException if it is headless
   */
  public URI url() {
    return application
        .listener()
        .orElseThrow(() -> new IllegalStateException("A headless application has no URL"))
        .url();
  }

  @Override
  public <T> T service(Class<T> type) {
    return application.service(type);
  }

  @Override
  public void close() {
    application.close();
  }

  /** Declares one application, on one thread, and starts it once. */
  public static final class Builder implements Routes {
    private final Declarations declared = new Declarations(this::install);
    private final Set<Class<?>> modules = new HashSet<>();
    private boolean started;

    private Builder() {}

    /** Adds a module. {@code db/api.yaml} does not add one of the same class again. */
    public Builder module(Module module) {
      modules.add(module.getClass());
      module.configure(this);
      return this;
    }

    /**
     * Runs each generated statement of a caller who is no admin under a database role, so that the
     * database's grants and policies govern it. It takes the place of {@code rowSecurity} in {@code
     * db/api.yaml}.
     *
     * @param anonymous the role of callers with no token
     * @param user the role of callers who are signed in
     * @param roles the roles of callers who have a role of the same name. The first that fits wins
     */
    public Builder rowSecurity(String anonymous, String user, String... roles) {
      declared.rowSecurity(anonymous, user, List.of(roles));
      return this;
    }

    /**
     * Accepts a finding of the command {@code check}, as {@code check.accept} in {@code
     * db/api.yaml} does. It then no longer stops the start, and is not reported.
     *
     * @param id as the finding's message gives it, such as {@code open-view:sales}
     */
    public Builder accept(String id) {
      declared.accept(id);
      return this;
    }

    /**
     * Puts the resources under this path instead of {@code /api}, as {@code prefix} in {@code
     * db/api.yaml} does. In a plug-in, all of Trestle's routes lie under it.
     */
    public Builder prefix(String path) {
      declared.prefix(path);
      return this;
    }

    /**
     * Tells who sent a request, as by the program's own sessions. An empty result leaves the caller
     * anonymous, unless Trestle knows their token. It runs on the request's thread, after Javalin's
     * {@code before} handlers. While a stream of changes is open, it runs again on another thread.
     * What it throws is answered as a handler's exception is.
     */
    public Builder authenticate(Function<Context, Optional<Caller>> authentication) {
      declared.authenticate(authentication);
      return this;
    }

    /** Turns on parts that a plug-in otherwise goes without. The standalone server has them all. */
    public Builder enable(BuiltIn... parts) {
      declared.enable(List.of(parts));
      return this;
    }

    /** Reads settings from these variables instead of the process's own. */
    public Builder environment(Environment environment) {
      declared.environment(environment);
      return this;
    }

    /** Adds settings, which are checked at the start together with Trestle's own. */
    public Builder settings(Setting<?>... settings) {
      return settings(SettingGroup.of("application", settings));
    }

    /** Adds a group of settings. */
    public Builder settings(SettingGroup group) {
      declared.add(group);
      return this;
    }

    /**
     * Provides the one service of a type. The factory runs during the start, after those of the
     * services that it asks for. A result that is {@link Managed} or {@link AutoCloseable} gets its
     * life cycle.
     */
    public <T> Builder provide(Class<T> type, Function<Services, ? extends T> factory) {
      declared.provide(type, factory);
      return this;
    }

    /** Puts an instance in the place of a service, whoever provides it and whenever. */
    public <T> Builder replace(Class<T> type, T instance) {
      declared.replace(type, instance);
      return this;
    }

    /** Declares rules and hooks for a table's generated routes. */
    public <R extends Record> Builder resource(Table<R> table, Consumer<Resource<R>> declaration) {
      declared.resources().add(new TypedTables.Declaration<>(table, declaration));
      return this;
    }

    /** Makes a table that of the accounts, as {@code auth} in {@code db/api.yaml} does. */
    public <R extends Record> Builder accounts(
        Table<R> table, Consumer<AccountOptions<R>> declaration) {
      AccountOptions<R> options = new AccountOptions<>(table);
      declaration.accept(options);
      declared.options().add(Map.entry("auth", options.values()));
      return resource(table, accounts -> {});
    }

    /** Declares what holds for the whole API, such as its title and which tables it serves. */
    public Builder api(Consumer<ApiOptions> declaration) {
      declaration.accept(new ApiOptions(declared.options()));
      return this;
    }

    /**
     * Configures Jackson for the bodies and answers of your own routes. It may run more than once,
     * each time on another mapper.
     */
    public Builder json(Consumer<ObjectMapper> configuration) {
      declared.json().configure(configuration);
      return this;
    }

    /**
     * Answers with a problem wherever a request throws this type, or a subtype with no mapping of
     * its own.
     */
    public <E extends Exception> Builder onError(Class<E> type, Function<E, Problem> mapping) {
      declared.onError(type, mapping);
      return this;
    }

    /**
     * Declares the type of a module's {@link LiveConfig} value, against which each new one is
     * checked.
     */
    public Builder liveConfig(String module, Validator<?> type) {
      declared.feature(CacheFeature.class).declareLive(module, type);
      return this;
    }

    /** Adds a rule that new passwords must pass, besides having 8 characters. */
    public Builder passwordRule(Rule<? super String> rule) {
      declared.feature(AccountsFeature.class).addPasswordRule(rule);
      return this;
    }

    /** Listens to the events of a type; see {@link Events#publish}. */
    public <E> Builder on(Class<E> type, BiConsumer<E, Services> listener) {
      declared.listen(type, listener);
      return this;
    }

    /** Adds a check whose failure shows as {@code degraded}, while the server stays ready. */
    public Builder healthCheck(String name, HealthCheck check) {
      declared.feature(OperationsFeature.class).add(new HealthProbe(name, false, check));
      return this;
    }

    /** Adds a check whose failure makes {@code /health} and {@code /health/ready} answer 503. */
    public Builder readinessCheck(String name, HealthCheck check) {
      declared.feature(OperationsFeature.class).add(new HealthProbe(name, true, check));
      return this;
    }

    /** Declares a worker that runs when it is triggered. */
    public Worker worker(String name, Job.Handler work) {
      return declared.feature(JobsFeature.class).add(TaskSpec.worker(name, work));
    }

    /** Declares a worker that also runs on a schedule. */
    public Worker worker(String name, Schedule schedule, Job.Handler work) {
      return worker(name, work).schedule(schedule);
    }

    /** Runs a queue's jobs, on several threads at once. */
    public <T> Builder consume(Queue<T> queue, Queue.Handler<T> work) {
      declared.feature(JobsFeature.class).add(TaskSpec.consumer(queue, work));
      return this;
    }

    @Override
    public Route route(String method, String path) {
      return declared.routes().route(method, path);
    }

    @Override
    public Builder group(String prefix, Consumer<Group> routes) {
      declared.routes().group(prefix, routes);
      return this;
    }

    @Override
    public Builder use(Middleware middleware) {
      declared.routes().use(middleware);
      return this;
    }

    /**
     * Adds middleware around routing itself, so it also sees unknown paths and refused tokens. Its
     * {@code before} runs before the caller is known.
     */
    public Builder intercept(Middleware middleware) {
      declared.interceptors().add(middleware);
      return this;
    }

    /** Configures Javalin. Its handlers check no token unless they use {@link Trestle#call}. */
    public Builder javalin(Consumer<JavalinConfig> configuration) {
      declared.javalin().add(configuration);
      return this;
    }

    /** Adds settings and listeners to the jOOQ context that {@link Services#sql} gives. */
    public Builder jooq(Consumer<org.jooq.Configuration> configuration) {
      declared.jooq().add(configuration);
      return this;
    }

    /** Starts in the role {@link Role#ALL}. */
    public Trestle start() {
      return start(Role.ALL);
    }

    /**
     * Migrates, starts the services and returns once the application serves. It changes nothing
     * JVM-wide and adds no shutdown hook: close it.
     *
     * @throws StartupException or {@link ConfigException} after closing what had been opened
     */
    public Trestle start(Role role) {
      return new Trestle(
          Application.start(
              Project.load(finished(), config -> {}),
              switch (role) {
                case ALL -> NodeRole.ALL;
                case API -> NodeRole.API;
                case WORKER -> NodeRole.WORKER;
                case HEADLESS -> NodeRole.NONE;
              }));
    }

    /** The project's migrations, to apply or to look at without a start. */
    public Migrations migrations() {
      return new ProjectMigrations(Project.loadDatabaseOnly(declared));
    }

    /**
     * Runs Trestle's command line on this application, as a {@code main} method does, and ends the
     * JVM.
     */
    public void run(String... arguments) {
      System.exit(Cli.run(finished(), arguments));
    }

    private Declarations finished() {
      if (started) {
        throw new IllegalStateException(
            "A builder starts one application. Make another with Trestle.builder().");
      }
      started = true;
      return declared;
    }

    private void install(Object named) {
      if (!(named instanceof Module module)) {
        throw new StartupException(
            named.getClass().getName()
                + " is listed under modules, but does not implement dev.trestle.Module.");
      }
      if (!modules.contains(module.getClass())) {
        module(module);
      }
    }
  }
}
