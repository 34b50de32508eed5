package dev.trestle.internal.app.project;

import dev.trestle.config.Config;
import dev.trestle.config.ConfigLoader;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.app.Features;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.text.Names;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Refuses a name in {@code .env} that is nearly a setting's, since the default would apply in its
 * place unnoticed. Other programs may share the file, so other unknown names pass.
 */
final class MisspeltSettings {
  private MisspeltSettings() {}

  /** {@code groups} are the settings that would be missed. */
  static void refuse(ConfigLoader loader, List<SettingGroup> groups, Config config) {
    List<String> settings =
        Stream.concat(
                groups.stream().flatMap(group -> group.settings().stream()).map(Setting::toString),
                Stream.of("PORT"))
            .toList();
    List<String> own = new ArrayList<>(config.get(AppSettings.OWN_VARIABLES));
    Set<String> known = new HashSet<>(settings);
    known.addAll(own);
    known.addAll(Features.variables());
    config.entries().forEach(entry -> known.add(entry.variable()));
    StringBuilder faults = new StringBuilder();
    for (String name : loader.namesInFile()) {
      if (!known.contains(name)) {
        Names.meant(name, settings)
            .ifPresent(
                meant -> {
                  faults.append(name + " in .env is not a setting. Did you mean " + meant + "?\n");
                  own.add(name);
                });
      }
    }
    if (!faults.isEmpty()) {
      throw new StartupException(
          faults
              + "Correct the name. To keep a variable of your own, write in .env: OWN_VARIABLES="
              + String.join(",", own));
    }
  }
}
