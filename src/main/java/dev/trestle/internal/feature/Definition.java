package dev.trestle.internal.feature;

import dev.trestle.http.BuiltIn;
import dev.trestle.http.Caller;
import dev.trestle.internal.base.settings.SecretVariables;
import dev.trestle.internal.rows.model.ApiSpec;
import io.javalin.http.Context;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One reading of {@code db/api.yaml} and of the declarations in Java. A reload makes a new one, so
 * features keep what they read here, and not in their own fields.
 */
public final class Definition {
  public final ApiSpec api = new ApiSpec();
  public final SecretVariables variables = new SecretVariables();
  public final Path baseDir;

  /** Whether Trestle is a plug-in in somebody else's Javalin application. */
  public boolean guest;

  public Set<BuiltIn> enabled = EnumSet.allOf(BuiltIn.class);

  /** A plug-in makes Trestle's own schema only if a feature says this when it is declared. */
  public boolean needsOwnSchema;

  /** The program's own way to tell who sent a request. */
  public @Nullable Function<Context, Optional<Caller>> authentication;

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
