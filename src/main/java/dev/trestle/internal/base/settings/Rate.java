package dev.trestle.internal.base.settings;

import dev.trestle.config.Setting;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;

/** So many requests in a time, written as {@code 100/1m}. */
public record Rate(int requests, Duration per) {
  public Rate {
    if (requests < 1 || per.toMillis() < 1 || per.toDays() > 1) {
      throw new IllegalArgumentException(
          "A rate needs at least one request, in a time of at most a day");
    }
  }

  /** {@code off} gives none. */
  static Setting<Optional<Rate>> setting(String name) {
    return Setting.custom(
        name,
        "a rate such as 100/1m, or off",
        text -> {
          String[] parts = text.strip().split("/", 2);
          return parts[0].equalsIgnoreCase("off")
              ? Optional.empty()
              : Optional.of(
                  new Rate(Integer.parseInt(parts[0]), Setting.duration(name).parse(parts[1])));
        });
  }

  @Override
  public String toString() {
    return requests + "/" + per.toString().substring(2).toLowerCase(Locale.ROOT);
  }
}
