package dev.trestle.config;

import java.util.List;

/** Every fault of one load. It never holds a variable's value. */
public final class ConfigException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final transient List<String> faults;

  ConfigException(List<String> faults) {
    super(
        faults.size() == 1
            ? faults.get(0)
            : faults.size() + " settings are wrong:\n  " + String.join("\n  ", faults));
    this.faults = List.copyOf(faults);
  }

  ConfigException(String fault) {
    this(List.of(fault));
  }

  /** One line for each fault: the variable, where it came from and what was expected. */
  public List<String> faults() {
    return faults;
  }
}
