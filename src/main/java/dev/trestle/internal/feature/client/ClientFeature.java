package dev.trestle.internal.feature.client;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.trestle.config.Setting;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The command {@code client}, and the file that {@code dev} or a plug-in keeps current. */
public final class ClientFeature implements Feature {
  /** What {@code client:} declares. */
  static final class Declared {
    @Nullable Path file;

    static Declared of(Definition definition) {
      return definition.part(Declared.class, Declared::new);
    }
  }

  @Override
  public List<Class<?>> commands() {
    return List.of(ClientCommand.class);
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml(Definition definition) {
    return Map.of(
        "client",
        path ->
            Declared.of(definition).file =
                definition.baseDir.resolve(
                    path.<String>as(
                        name ->
                            Setting.string(name)
                                .check(ClientFeature::isTypeScript, "a path that ends in .ts"))));
  }

  @Override
  public void install(Installation app) {
    NodeRole.Mode mode = app.node().role().mode();
    // A plug-in has no commands, and only it knows its routes.
    if (mode == NodeRole.Mode.DEV || mode == NodeRole.Mode.GUEST) {
      app.versions()
          .whenCurrent(
              api ->
                  Optional.ofNullable(Declared.of(api.definition()).file)
                      .ifPresent(
                          file -> {
                            try {
                              write(api, file);
                            } catch (StartupException e) {
                              LoggerFactory.getLogger(ClientFeature.class)
                                  .error("{}", e.getMessage());
                            }
                          }));
    }
  }

  static boolean isTypeScript(String path) {
    return path.matches(".*(?<!\\.d)\\.[cm]?ts");
  }

  /**
   * Returns false if the file is current. It is then left alone, so that no bundler starts again.
   */
  @CanIgnoreReturnValue
  static boolean write(ApiVersion api, Path file) {
    String text = new ClientSource(api).text();
    try {
      String before = Files.exists(file) ? TextFiles.read(file) : "";
      if (!before.isBlank() && !before.startsWith(ClientSource.MARK)) {
        throw new StartupException(
            file
                + " was not generated, so the client does not replace it. Delete it, or name another file.");
      }
      if (!before.equals(text)) {
        Files.createDirectories(file.toAbsolutePath().getParent());
        Files.writeString(file, text);
      }
      return !before.equals(text);
    } catch (IOException e) {
      throw new StartupException("The client cannot be written to " + file + " (" + e + ").", e);
    }
  }
}
