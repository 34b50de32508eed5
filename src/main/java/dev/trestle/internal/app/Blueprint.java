package dev.trestle.internal.app;

import dev.trestle.config.Environment;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.http.Problem;
import dev.trestle.internal.app.declare.RouteGroup;
import dev.trestle.internal.app.declare.TypedResources;
import dev.trestle.internal.base.text.Mention;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Probe;
import dev.trestle.internal.feature.accounts.AuthSpec;
import dev.trestle.internal.feature.files.FileRoutes;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.internal.feature.jobs.WorkerYaml;
import dev.trestle.service.Services;
import dev.trestle.service.StartupException;
import dev.trestle.validation.Validator;
import dev.trestle.worker.JobFailed;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Everything that a program has declared, before the start. */
public final class Blueprint {
  /** A listener of the event bus. */
  public record Listener(Class<?> type, BiConsumer<Object, Services> action) {}

  public final List<SettingGroup> settings = new ArrayList<>();
  public final Map<Class<?>, Function<Services, ?>> providers = new LinkedHashMap<>();
  public final Map<Class<?>, Object> replacements = new HashMap<>();
  public final TypedResources resources = new TypedResources();
  public final RouteGroup routes = new RouteGroup();
  public final Map<Class<?>, Function<Throwable, @Nullable Problem>> errors = new HashMap<>();
  public final List<Listener> listeners = new ArrayList<>();
  public final Map<String, TaskSpec> tasks = new LinkedHashMap<>();
  public final Map<String, Validator<?>> liveTypes = new HashMap<>();
  final List<Probe> probes = new ArrayList<>();
  public final FileRoutes files = new FileRoutes();
  public final AuthSpec auth = new AuthSpec();
  public Environment environment = Environment.system();

  private final Consumer<Object> installer;

  /** {@code installer} configures a module that {@code db/api.yaml} names. */
  public Blueprint(Consumer<Object> installer) {
    this.installer = installer;
  }

  public TaskSpec add(TaskSpec task) {
    if (tasks.put(task.name(), task) != null) {
      throw new StartupException(
          "Two workers or queues are named " + task.name() + ". Rename one.");
    }
    return task;
  }

  public void add(Probe probe) {
    if (Set.of("database", "redis", "server").contains(probe.name())
        || probes.stream().anyMatch(other -> other.name().equals(probe.name()))) {
      throw new StartupException(
          "There is a health check named " + probe.name() + " already. Rename yours.");
    }
    probes.add(probe);
  }

  public <E> void listen(Class<E> type, BiConsumer<E, Services> listener) {
    listeners.add(
        new Listener(type, (event, services) -> listener.accept(type.cast(event), services)));
  }

  void readWorkers(Yaml workers) {
    Map<String, Setting<Secret>> variables = new LinkedHashMap<>();
    workers.forEach(
        (name, worker) -> {
          WorkerYaml reader = new WorkerYaml(variables);
          add(reader.read(name.name(), worker));
          reader
              .alert()
              .ifPresent(
                  alert ->
                      listen(
                          JobFailed.class,
                          (failure, services) -> {
                            if (failure.name().equals(name.name())) {
                              alert.accept(failure, services);
                            }
                          }));
        });
    settings.add(SettingGroup.of("workers", variables.values().toArray(Setting<?>[]::new)));
  }

  void loadModule(Mention className) {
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
