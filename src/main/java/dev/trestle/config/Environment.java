package dev.trestle.config;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * A set of variables. One that has been read can no longer change, so a program never runs on two
 * values of one setting. Thread-safe.
 */
public final class Environment {
  private final Map<String, String> variables;
  private final Set<String> read = new HashSet<>();

  private Environment(Map<String, String> variables) {
    this.variables = new HashMap<>(variables);
  }

  /** A copy of this process's variables. */
  public static Environment system() {
    return new Environment(System.getenv());
  }

  /** A copy of the given variables, from any source. */
  public static Environment of(Map<String, String> variables) {
    return new Environment(variables);
  }

  /** Reads a variable, which fixes it, set or not. */
  public synchronized Optional<String> get(String name) {
    read.add(name);
    return Optional.ofNullable(variables.get(name));
  }

  /**
   * Sets a variable.
   *
   * @throws IllegalStateException if it has been read
   */
  public synchronized Environment set(String name, String value) {
    requireUnread(name);
    variables.put(name, value);
    return this;
  }

  /**
   * Removes a variable.
   *
   * @throws IllegalStateException if it has been read
   */
  public synchronized Environment remove(String name) {
    requireUnread(name);
    variables.remove(name);
    return this;
  }

  private void requireUnread(String name) {
    if (read.contains(name)) {
      throw new IllegalStateException(
          name + " has already been read. Change it before the settings are loaded.");
    }
  }

  /** Sets a variable, unless it is set. */
  public synchronized Environment setIfAbsent(String name, String value) {
    return variables.containsKey(name) ? this : set(name, value);
  }
}
