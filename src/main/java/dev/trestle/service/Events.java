package dev.trestle.service;

/**
 * The in-process bus between modules. Events are not stored: use a queue for work that must happen.
 */
public interface Events {
  /**
   * Delivers an event to the listeners of its type and its supertypes, on this thread. In a
   * transaction that happens after the commit, and never after a rollback. A listener's failure is
   * logged, and reaches neither the publisher nor other listeners.
   */
  void publish(Object event);
}
