package dev.trestle.internal.app;

import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Events;
import dev.trestle.service.Services;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Delivers events after the publisher's commit. */
record EventBus(List<Blueprint.Listener> listeners, Database database, Services services)
    implements Events {
  private static final Logger LOG = LoggerFactory.getLogger(EventBus.class);

  @Override
  public void publish(Object event) {
    database.afterCommit(
        () ->
            listeners.stream()
                .filter(listener -> listener.type().isInstance(event))
                .forEach(listener -> deliver(listener, event)));
  }

  private void deliver(Blueprint.Listener listener, Object event) {
    try {
      listener.action().accept(event, services);
    } catch (RuntimeException | AssertionError | LinkageError e) {
      LOG.error("A listener of {} failed", event.getClass().getName(), e);
    }
  }
}
