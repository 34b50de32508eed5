package dev.trestle.config;

import java.util.List;
import java.util.function.Predicate;

/** Settings that belong together, and are read and checked only while they are in use. */
public final class SettingGroup {
  private final String name;
  private final List<Setting<?>> settings;
  private final Predicate<Config> inUse;

  private SettingGroup(String name, List<Setting<?>> settings, Predicate<Config> inUse) {
    this.name = name;
    this.settings = settings;
    this.inUse = inUse;
  }

  /** A group that is always in use. */
  public static SettingGroup of(String name, Setting<?>... settings) {
    return new SettingGroup(name, List.of(settings), config -> true);
  }

  /**
   * Uses the group only if the condition holds. It may read settings of groups that come earlier.
   */
  public SettingGroup when(Predicate<Config> condition) {
    return new SettingGroup(name, settings, condition);
  }

  /** The name under which its settings are listed. */
  public String name() {
    return name;
  }

  /** Its settings, in order. */
  public List<Setting<?>> settings() {
    return settings;
  }

  boolean isInUse(Config earlier) {
    return inUse.test(earlier);
  }
}
