package dev.trestle.config;

import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** One pass over a list of groups, which gathers values and faults. */
final class Load {
  static final String DEFAULT = "default";
  private static final Pattern URL_PASSWORD =
      Pattern.compile("(?i)(://[^/:@\\s]*:)[^\\s]*(?=@)|([?&;]password=)[^&;\\s]*");

  private record Found(String variable, Object value, String origin) {}

  private final Variables variables;
  private final String prefix;
  private final boolean skipMissing;
  private final Map<Setting<?>, String> groups = new LinkedHashMap<>();
  private final Map<Setting<?>, Found> found = new HashMap<>();
  private final Set<Setting<?>> deriving = new LinkedHashSet<>();
  private final Set<String> faults = new LinkedHashSet<>();
  private final Config inProgress = new Config(setting -> resolve(setting).value, Map.of());

  Load(Variables variables, String prefix, boolean skipMissing) {
    this.variables = variables;
    this.prefix = prefix;
    this.skipMissing = skipMissing;
  }

  Config run(List<SettingGroup> declared) {
    for (SettingGroup group : declared) {
      attempt(
          () -> {
            if (group.isInUse(inProgress)) {
              group.settings().forEach(setting -> groups.putIfAbsent(setting, group.name()));
            }
          });
    }
    groups.keySet().forEach(setting -> attempt(() -> resolve(setting)));
    if (!faults.isEmpty()) {
      throw new ConfigException(List.copyOf(faults));
    }
    return result();
  }

  private void attempt(Runnable step) {
    try {
      step.run();
    } catch (NotSet e) {
      if (!skipMissing) {
        faults.add(String.valueOf(e.getMessage()));
      }
    } catch (ConfigException e) {
      faults.addAll(e.faults());
    }
  }

  private Found resolve(Setting<?> setting) {
    Found known = found.get(setting);
    if (known == null) {
      known =
          setting.source() instanceof Setting.Derived<?> derived
              ? derive(setting, derived)
              : read(setting, (Setting.Parsed<?>) setting.source());
      found.put(setting, known);
    }
    return known;
  }

  private Found read(Setting<?> setting, Setting.Parsed<?> kind) {
    List<String> names = setting.variables(prefix);
    Optional<Variables.Text> given = variables.first(names, setting.isSecret());
    if (given.isPresent()) {
      Variables.Text text = given.get();
      return new Found(
          text.variable(),
          setting.parse(text.value(), text.variable() + " (" + text.origin() + ")"),
          text.origin());
    }
    Object fallback = kind.fallback();
    if (fallback == null) {
      throw new NotSet(names.get(0) + " (not set): expected " + kind.expected());
    }
    return new Found(names.get(0), fallback, DEFAULT);
  }

  private Found derive(Setting<?> setting, Setting.Derived<?> derived) {
    if (!deriving.add(setting)) {
      throw new ConfigException(setting + " is derived from itself, through " + deriving);
    }
    try {
      return new Found(
          setting.variables(prefix).get(0), derived.formula().apply(inProgress), "derived");
    } catch (ConfigException | NotSet e) {
      throw e;
    } catch (RuntimeException e) {
      throw new ConfigException(
          setting + " (derived): its formula threw " + e.getClass().getSimpleName());
    } finally {
      deriving.remove(setting);
    }
  }

  private Config result() {
    Map<Setting<?>, Object> values = new HashMap<>();
    Map<Setting<?>, Config.Entry> entries = new LinkedHashMap<>();
    groups.forEach(
        (setting, group) -> {
          Found one = found.get(setting);
          if (one != null && !setting.isEphemeral()) {
            values.put(setting, one.value);
            entries.put(setting, new Config.Entry(group, one.variable, show(one), one.origin));
          }
        });
    return new Config(lookupIn(values), entries);
  }

  private static Function<Setting<?>, Object> lookupIn(Map<Setting<?>, Object> values) {
    return setting -> {
      Object value = values.get(setting);
      if (value == null) {
        throw new ConfigException(
            setting + " has no value here. Declare it in the load, not as ephemeral, and set it.");
      }
      return value;
    };
  }

  /** A derived or expanded value may hold a secret without being one. */
  private String show(Found one) {
    String text = text(one.value);
    if (!one.origin.equals(DEFAULT)) {
      for (Found other : found.values()) {
        if (unwrap(other.value) instanceof Secret secret && !secret.reveal().isEmpty()) {
          text = text.replace(secret.reveal(), Secret.MASK);
        }
      }
    }
    return URL_PASSWORD.matcher(text).replaceAll("$1$2" + Secret.MASK);
  }

  private static String text(Object value) {
    Object plain = unwrap(value);
    if (plain instanceof List<?> items) {
      return items.stream().map(String::valueOf).collect(Collectors.joining(","));
    }
    return plain instanceof Duration duration
        ? duration.toString().substring(2).toLowerCase(Locale.ROOT)
        : plain.toString();
  }

  private static Object unwrap(Object value) {
    return value instanceof Optional<?> optional
        ? optional.map(Object.class::cast).orElse("")
        : value;
  }

  private static final class NotSet extends RuntimeException {
    private static final long serialVersionUID = 1;

    NotSet(String fault) {
      super(fault);
    }
  }
}
