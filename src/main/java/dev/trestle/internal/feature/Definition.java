package dev.trestle.internal.feature;

import dev.trestle.internal.base.settings.SecretVariables;
import dev.trestle.internal.rows.model.ApiSpec;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * One reading of {@code db/api.yaml} and of the declarations in Java. A reload makes a new one, so
 * features keep what they read here, and not in their own fields.
 */
public final class Definition {
  public final ApiSpec api = new ApiSpec();
  public final SecretVariables variables = new SecretVariables();
  public final Path baseDir;

  /** Folders that nothing may serve, each with what it holds. */
  public final Map<Path, String> privateFolders = new LinkedHashMap<>();

  private final Map<Class<?>, Object> parts = new ConcurrentHashMap<>();

  public Definition(Path baseDir) {
    this.baseDir = baseDir;
  }

  /** A feature's own part, which is made when it is first asked for. */
  public <T> T part(Class<T> type, Supplier<T> empty) {
    return type.cast(parts.computeIfAbsent(type, unused -> empty.get()));
  }
}
