package dev.trestle.internal.app.project;

import dev.trestle.config.Config;
import dev.trestle.config.ConfigLoader;
import dev.trestle.config.Environment;
import dev.trestle.config.SettingGroup;
import dev.trestle.http.BuiltIn;
import dev.trestle.http.Caller;
import dev.trestle.http.Middleware;
import dev.trestle.http.Problem;
import dev.trestle.internal.app.Features;
import dev.trestle.internal.app.declare.RouteGroup;
import dev.trestle.internal.app.declare.TypedTables;
import dev.trestle.internal.base.lifecycle.Container;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.EventBus;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.RowSecurity;
import dev.trestle.internal.rows.write.Hooks;
import dev.trestle.internal.server.reply.HostJson;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.service.Services;
import dev.trestle.service.StartupException;
import io.javalin.config.JavalinConfig;
import io.javalin.http.Context;
import java.lang.reflect.Constructor;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Everything that a program has declared, before the start. */
public final class Declarations {
  private final List<Feature> features = Features.all();
  private final List<SettingGroup> settings = new ArrayList<>();
  private final Map<Class<?>, Function<Services, ?>> providers = new LinkedHashMap<>();
  private final Map<Class<?>, Object> replacements = new HashMap<>();
  private final Map<Class<?>, Function<Throwable, @Nullable Problem>> errors = new HashMap<>();
  private final List<Consumer<EventBus>> listeners = new ArrayList<>();
  private final List<TypedTables.Declaration<?>> resources = new ArrayList<>();
  private final RouteGroup routes = new RouteGroup();
  private final List<Middleware> interceptors = new ArrayList<>();
  private final List<Consumer<JavalinConfig>> javalin = new ArrayList<>();
  private final List<Consumer<org.jooq.Configuration>> jooq = new ArrayList<>();
  private final HostJson json = new HostJson();
  private final List<Map.Entry<String, Object>> options = new ArrayList<>();
  private final Consumer<Object> installer;
  private @Nullable Supplier<DatabaseServer> instead;
  private final List<Consumer<ApiSpec>> additions = new ArrayList<>();
  private @Nullable Path dataDir;
  private Environment environment = Environment.system();
  private boolean guest;
  private final Set<BuiltIn> enabled = EnumSet.noneOf(BuiltIn.class);
  private @Nullable Function<Context, Optional<Caller>> authentication;

  /** {@code installer} configures a module that {@code db/api.yaml} names. */
  public Declarations(Consumer<Object> installer) {
    this.installer = installer;
  }

  public List<Feature> features() {
    return features;
  }

  /** The feature that takes a kind of declaration, such as workers. */
  public <F extends Feature> F feature(Class<F> type) {
    return type.cast(features.stream().filter(type::isInstance).findFirst().orElseThrow());
  }

  public List<TypedTables.Declaration<?>> resources() {
    return resources;
  }

  public RouteGroup routes() {
    return routes;
  }

  public Environment environment() {
    return environment;
  }

  public void environment(Environment variables) {
    environment = variables;
  }

  public List<Middleware> interceptors() {
    return interceptors;
  }

  public List<Consumer<JavalinConfig>> javalin() {
    return javalin;
  }

  public List<Consumer<org.jooq.Configuration>> jooq() {
    return jooq;
  }

  public HostJson json() {
    return json;
  }

  /**
   * What Java says in the terms of {@code db/api.yaml}: each a key of its top level, with its
   * value.
   */
  public List<Map.Entry<String, Object>> options() {
    return options;
  }

  /** Serves this database instead of the one that the settings name. */
  public void scratch(ScratchPostgres server) {
    instead = () -> DatabaseServer.of(server);
  }

  /** Serves another database of the embedded server, which the caller keeps open. */
  public void draft(ConnectionInfo database) {
    instead = () -> new DatabaseServer(database, database, true, () -> {});
  }

  /** Uses this folder instead of {@code DATA_DIR}. */
  public void dataDir(Path folder) {
    dataDir = folder;
  }

  Optional<Path> dataDir() {
    return Optional.ofNullable(dataDir);
  }

  Optional<DatabaseServer> server() {
    return Optional.ofNullable(instead).map(Supplier::get);
  }

  /** Whether the database is one that a test server has made. */
  public boolean hasTestDatabase() {
    return replacements.containsKey(TestDatabaseMark.class);
  }

  public void rowSecurity(String anonymous, String user, List<String> roles) {
    Function<String, DeclaredName> named =
        name -> new DeclaredName(name, "The Java declaration of rowSecurity");
    List<DeclaredName> others = roles.stream().map(named).toList();
    additions.add(
        api ->
            api.rowSecurity =
                new RowSecurity(
                    named.apply(anonymous), named.apply(user), others, api.isSupabase()));
  }

  public void prefix(String path) {
    additions.add(
        api -> api.faults.attempt(() -> api.prefix(new DeclaredName(path, "app.prefix"))));
  }

  public void authenticate(Function<Context, Optional<Caller>> how) {
    if (authentication != null) {
      throw new StartupException(
          "authenticate is declared twice. Keep one, and join them with Optional.or.");
    }
    authentication = how;
  }

  public void enable(List<BuiltIn> parts) {
    enabled.addAll(parts);
  }

  /**
   * Variables such as {@code ADMIN_TOKEN} and {@code REDIS_URL} are then the host's, so Trestle
   * passes over them.
   */
  public void asGuest() {
    guest = true;
    Features.variables().stream()
        .filter(name -> !name.equals(DatabaseSettings.OWN_SCHEMA.toString()))
        .forEach(environment::remove);
  }

  /**
   * A plug-in cannot tell where it runs, so it makes up no secret and shows no caller more than
   * they may use.
   */
  ConfigLoader loader() {
    return guest
        ? Config.loader()
            .environment(environment.setIfAbsent(AppSettings.ENV.toString(), "production"))
            .noFile()
        : Project.loader(environment);
  }

  /** One that neither YAML nor Java has filled yet. */
  Definition definition(Path baseDir) {
    Definition definition = new Definition(baseDir);
    definition.authentication = authentication;
    if (guest) {
      definition.guest = true;
      definition.enabled = enabled;
      definition.needsOwnSchema =
          Stream.of(BuiltIn.ADMIN, BuiltIn.FILES, BuiltIn.IDEMPOTENCY).anyMatch(enabled::contains);
      definition.authentication =
          Objects.requireNonNullElse(authentication, context -> Optional.empty());
    }
    return definition;
  }

  /** Those of the declared tables, with {@code public} first. */
  List<String> schemas() {
    List<String> named =
        resources.stream()
            .map(resource -> TableName.of(resource.table()).schema())
            .distinct()
            .sorted(Comparator.comparing(name -> !name.equals("public")))
            .toList();
    return named.isEmpty() ? List.of("public") : named;
  }

  public void accept(String finding) {
    additions.add(api -> api.accepted.add(new DeclaredName(finding, "app.accept")));
  }

  /** Runs once for the start, and once for each reload. */
  Map<TableName, Hooks<?>> declareIn(ApiSpec api, String firstSchema) {
    Map<TableName, Hooks<?>> tables = new LinkedHashMap<>();
    resources.forEach(resource -> resource.run(api, firstSchema, tables));
    resources.forEach(resource -> resource.checkConverted(api, firstSchema));
    additions.forEach(addition -> addition.accept(api));
    if (guest) {
      api.onlyListed = true;
      api.root = api.prefix;
    }
    return tables;
  }

  public void add(SettingGroup group) {
    settings.add(group);
  }

  public void provide(Class<?> type, Function<Services, ?> factory) {
    if (providers.put(type, factory) != null) {
      throw new StartupException(type.getName() + " is provided twice. In a test, use replace().");
    }
  }

  public void replace(Class<?> type, Object instance) {
    replacements.put(type, instance);
  }

  public <E extends Exception> void onError(Class<E> type, Function<E, Problem> mapping) {
    errors.put(type, thrown -> mapping.apply(type.cast(thrown)));
  }

  public <E> void listen(Class<E> type, BiConsumer<E, Services> listener) {
    listeners.add(bus -> bus.listen(type, listener));
  }

  /** Trestle's own, and then the application's. */
  List<SettingGroup> settings() {
    return Stream.concat(Features.groups(features), settings.stream()).toList();
  }

  public Container container() {
    return new Container(providers, replacements);
  }

  public EventBus events(Database database, Services services) {
    EventBus bus = new EventBus(database, services);
    listeners.forEach(listener -> listener.accept(bus));
    return bus;
  }

  public Map<Class<?>, Function<Throwable, @Nullable Problem>> errors() {
    return new HashMap<>(errors);
  }

  void loadModule(DeclaredName className) {
    try {
      Constructor<?> constructor =
          Class.forName(className.name(), true, Thread.currentThread().getContextClassLoader())
              .getDeclaredConstructor();
      installer.accept(constructor.newInstance());
    } catch (ClassNotFoundException e) {
      throw className.fault(
          "the module "
              + className.name()
              + " is not on the class path. Start with: java -cp trestle.jar:your.jar dev.trestle.Trestle");
    } catch (ReflectiveOperationException e) {
      throw className.fault(
          "the module "
              + className.name()
              + " must be a public class with a public constructor that takes nothing ("
              + Objects.requireNonNullElse(e.getCause(), e)
              + ").");
    }
  }
}
