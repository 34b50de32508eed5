package dev.trestle.internal.base.settings;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The {@code ${NAME}} in values of {@code db/api.yaml}. Each becomes a secret setting, so it is
 * checked at the start and never shown.
 */
public final class SecretVariables {
  private static final Pattern VARIABLE = Pattern.compile("\\$\\{(\\w+)}");

  private final Map<String, Setting<Secret>> settings = new LinkedHashMap<>();

  private @Nullable Config values;

  /** Declares the variables in a text, and returns the text. */
  public String declare(String text) {
    VARIABLE
        .matcher(text)
        .results()
        .forEach(
            found ->
                settings.computeIfAbsent(found.group(1), name -> Setting.secret(name).named(name)));
    return text;
  }

  public SettingGroup group() {
    return SettingGroup.of("db/api.yaml", settings.values().toArray(Setting<?>[]::new));
  }

  /** Takes the values, from settings that were loaded with {@link #group}. */
  public void resolve(Config config) {
    values = config;
  }

  public String expand(String text) {
    Config config = Objects.requireNonNull(values);
    return VARIABLE
        .matcher(text)
        .replaceAll(
            found ->
                Matcher.quoteReplacement(
                    config.get(Objects.requireNonNull(settings.get(found.group(1)))).reveal()));
  }
}
