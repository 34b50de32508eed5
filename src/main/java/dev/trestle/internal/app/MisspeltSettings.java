package dev.trestle.internal.app;

import dev.trestle.config.Setting;
import dev.trestle.internal.base.text.Names;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * Other programs may share a {@code .env}, so only a name that is nearly one of ours stands out.
 */
public final class MisspeltSettings {
  private MisspeltSettings() {}

  public static void warn(Project project) {
    Declarations declared = project.declared();
    Set<String> written = Project.loader(declared.environment()).namesInFile();
    List<String> known =
        Stream.concat(
                Stream.of("PORT"),
                Stream.concat(
                        declared.settings().stream(),
                        Stream.of(project.definition().variables.group()))
                    .flatMap(group -> group.settings().stream())
                    .map(Setting::toString))
            .toList();
    for (String name : written) {
      Names.meant(name, known)
          .filter(meant -> !written.contains(meant))
          .ifPresent(
              meant ->
                  LoggerFactory.getLogger(MisspeltSettings.class)
                      .warn("{} in .env is not a setting. The nearest is {}", name, meant));
    }
  }
}
