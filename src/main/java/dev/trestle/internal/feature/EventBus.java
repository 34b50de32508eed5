package dev.trestle.internal.feature;

import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Events;
import dev.trestle.service.Services;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Delivers events after the publisher's commit. */
public final class EventBus implements Events {
  private static final Logger LOG = LoggerFactory.getLogger(EventBus.class);

  private final List<Consumer<Object>> listeners = new ArrayList<>();
  private final Database database;
  private final Services services;

  public EventBus(Database database, Services services) {
    this.database = database;
    this.services = services;
  }

  /** Call it before the start. */
  public <E> void listen(Class<E> type, BiConsumer<E, Services> listener) {
    listeners.add(
        event -> {
          try {
            if (type.isInstance(event)) {
              listener.accept(type.cast(event), services);
            }
          } catch (RuntimeException | AssertionError | LinkageError e) {
            LOG.error("A listener of {} failed", event.getClass().getName(), e);
          }
        });
  }

  @Override
  public void publish(Object event) {
    database.afterCommit(() -> listeners.forEach(listener -> listener.accept(event)));
  }
}
