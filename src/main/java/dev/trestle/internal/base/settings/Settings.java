package dev.trestle.internal.base.settings;

import dev.trestle.config.Setting;
import dev.trestle.internal.base.text.TextFiles;
import java.time.Duration;

/** Kinds of settings that many groups have, and what the build wrote down. */
public final class Settings {
  private Settings() {}

  /** A value that the build wrote down, such as {@code version}. */
  public static String build(String name) {
    return TextFiles.bundled("/dev/trestle/build.properties")
        .lines()
        .filter(line -> line.startsWith(name + "="))
        .map(line -> line.substring(name.length() + 1))
        .findFirst()
        .orElseThrow();
  }

  public static Setting<Integer> count(String name, int fallback) {
    return Setting.integer(name)
        .check(count -> count > 0, "a whole number above 0")
        .orElse(fallback);
  }

  public static Setting<Duration> time(String name, Duration fallback) {
    return Setting.duration(name)
        .check(time -> time.toMillis() >= 250, "a duration of at least 250ms, such as 30s")
        .orElse(fallback);
  }
}
