package dev.trestle.config;

import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** The checked values of one load. Immutable. */
public final class Config {
  /**
   * One setting, fit to be shown.
   *
   * @param group the name of its group
   * @param variable the variable that was read
   * @param value its value as text, with secrets masked
   * @param origin {@code environment}, a file and line, {@code default} or {@code derived}
   */
  public record Entry(String group, String variable, String value, String origin) {}

  private final Function<Setting<?>, Object> values;
  private final Map<Setting<?>, Entry> entries;

  Config(Function<Setting<?>, Object> values, Map<Setting<?>, Entry> entries) {
    this.values = values;
    this.entries = entries;
  }

  /** Starts a load from this process's environment and {@code ./.env}. */
  public static ConfigLoader loader() {
    return new ConfigLoader();
  }

  /**
   * Returns a setting's value.
   *
   * @throws ConfigException if it was not part of the load, is ephemeral or was skipped
   */
  @SuppressWarnings("unchecked")
  public <T> T get(Setting<T> setting) {
    return (T) values.apply(setting);
  }

  /** Whether the environment or the file gave the setting, rather than its default. */
  public boolean isSet(Setting<?> setting) {
    Entry entry = entries.get(setting);
    return entry != null && !entry.origin.equals(Load.DEFAULT);
  }

  /** Every setting of the result, in order. */
  public List<Entry> entries() {
    return List.copyOf(entries.values());
  }

  @Override
  public String toString() {
    return entries.values().stream()
        .map(entry -> entry.variable + "=" + entry.value)
        .collect(Collectors.joining(", ", "{", "}"));
  }
}
