package dev.trestle.internal.server.guard;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.service.StartupException;
import java.util.Locale;
import java.util.Optional;

/** Secrets that development makes up and production must be given. */
public record Secrets(Config config, DataDir folder) {
  private static final int MIN_LENGTH = 32;

  /** Empty in production if none is set. */
  public Optional<Secret> find(Setting<Optional<Secret>> setting) {
    return AppSettings.isProduction(config)
        ? given(setting)
        : given(setting).or(() -> Optional.of(folder.secret(fileName(setting))));
  }

  /** Never made up, and in production never weak. */
  public Optional<Secret> given(Setting<Optional<Secret>> setting) {
    Optional<Secret> given = config.get(setting);
    if (given.isPresent() && AppSettings.isProduction(config) && isWeak(given.get())) {
      throw new StartupException(
          setting
              + " is too weak for production. Give it at least "
              + MIN_LENGTH
              + " random characters: openssl rand -hex 32");
    }
    return given;
  }

  public static boolean isWeak(Secret secret) {
    return secret.reveal().length() < MIN_LENGTH || secret.reveal().chars().distinct().count() < 6;
  }

  public Secret require(Setting<Optional<Secret>> setting, String reason) {
    return find(setting)
        .orElseThrow(
            () ->
                new StartupException(
                    setting
                        + " must be set in production, because "
                        + reason
                        + ". Make one with: openssl rand -hex 32"));
  }

  /** A shell word that stands for the admin token between double quotes. */
  public String adminTokenInShell() {
    String file = folder.path().resolve(fileName(ServerSettings.ADMIN_TOKEN)).toString();
    return makesAdminToken() ? "$(cat '" + file.replace("'", "'\\''") + "')" : "$ADMIN_TOKEN";
  }

  /** Where the admin token can be found, without saying what it is. */
  public String adminTokenSource(boolean withPath) {
    if (!makesAdminToken()) {
      return "the setting ADMIN_TOKEN";
    }
    return "ADMIN_TOKEN, which is in "
        + (withPath ? folder.path() + "/" : "the file ")
        + fileName(ServerSettings.ADMIN_TOKEN)
        + (withPath ? "" : ", usually in DATA_DIR");
  }

  private boolean makesAdminToken() {
    return config.get(ServerSettings.ADMIN_TOKEN).isEmpty() && !AppSettings.isProduction(config);
  }

  private static String fileName(Setting<?> setting) {
    return setting.toString().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
