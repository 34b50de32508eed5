package dev.trestle.internal.base.lifecycle;

import dev.trestle.config.ConfigException;
import dev.trestle.http.Problem;
import dev.trestle.service.Managed;
import dev.trestle.service.Services;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * Makes each service once. One is finished only after those it asked for, which is the order of the
 * life cycle.
 */
public final class Container implements Services, AutoCloseable {
  private final Map<Class<?>, Function<Services, ?>> factories = new HashMap<>();
  private final Map<Class<?>, Object> made = new ConcurrentHashMap<>();
  private final Set<Class<?>> making = new LinkedHashSet<>();
  private final Set<Object> adopted = Collections.newSetFromMap(new IdentityHashMap<>());
  private final List<Managed> notReady = new ArrayList<>();
  private final Closer closer = new Closer();
  private final List<Class<?>> declared;
  private boolean ready;

  private interface Step {
    void run() throws Exception;
  }

  public Container(
      Map<Class<?>, Function<Services, ?>> providers, Map<Class<?>, Object> replacements) {
    declared = List.copyOf(providers.keySet());
    factories.putAll(providers);
    replacements.forEach((type, instance) -> factories.put(type, services -> instance));
  }

  /** Makes the services that the program provides. */
  public void makeDeclared() {
    declared.forEach(this::service);
  }

  /** One of Trestle's own, which a program may have replaced. */
  public <T> void provide(Class<T> type, Function<Services, T> factory) {
    factories.putIfAbsent(type, factory);
  }

  /** One that somebody else closes. */
  public <T> void lend(Class<T> type, T instance) {
    adopted.add(instance);
    provide(type, services -> instance);
  }

  @Override
  public <T> T service(Class<T> type) {
    Object known = made.get(type);
    return type.cast(known == null ? make(type) : known);
  }

  /** Gives a life cycle to something that is no service, such as a worker. */
  public synchronized void manage(Object part) {
    if (part instanceof Managed && adopted.add(part)) {
      adopt(part.getClass(), part);
    }
  }

  public synchronized void ready() {
    ready = true;
    List.copyOf(notReady)
        .forEach(service -> attempt(service.getClass(), "in ready()", service::ready));
    notReady.clear();
  }

  @Override
  public void close() {
    closer.close();
  }

  private synchronized Object make(Class<?> type) {
    Object known = made.get(type);
    if (known != null) {
      return known;
    }
    Function<Services, ?> factory = factories.get(type);
    if (factory == null) {
      throw new StartupException(
          "Nothing provides "
              + type.getName()
              + ": "
              + chain(type)
              + ". Add app.provide("
              + type.getSimpleName()
              + ".class, ...).");
    }
    if (!making.add(type)) {
      throw new StartupException("Services depend on each other in a circle: " + chain(type) + ".");
    }
    try {
      attempt(
          type,
          "in its factory",
          () -> {
            Object service = Objects.requireNonNull(factory.apply(this), "it returned null");
            if (adopted.add(service)) {
              adopt(type, service);
            }
            made.put(type, service);
          });
      return Objects.requireNonNull(made.get(type));
    } finally {
      making.remove(type);
    }
  }

  private void adopt(Class<?> type, Object service) {
    if (service instanceof AutoCloseable closeable) {
      closer.add(closeable);
    }
    if (service instanceof Managed managed) {
      attempt(type, "in init()", managed::init);
      closer.add(managed::shutdown);
      if (ready) {
        attempt(type, "in ready()", managed::ready);
      } else {
        notReady.add(managed);
      }
    }
  }

  private static void attempt(Class<?> type, String where, Step step) {
    try {
      step.run();
    } catch (StartupException | ConfigException | Problem e) {
      throw e;
    } catch (Exception e) {
      LoggerFactory.getLogger(Container.class).debug("A service failed", e);
      throw new StartupException(
          "The service " + type.getName() + " failed " + where + ": " + e, e);
    }
  }

  private String chain(Class<?> last) {
    return Stream.concat(making.stream(), Stream.of(last))
        .map(Class::getSimpleName)
        .collect(Collectors.joining(" -> "));
  }
}
