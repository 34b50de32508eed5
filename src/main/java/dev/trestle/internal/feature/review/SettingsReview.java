package dev.trestle.internal.feature.review;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.server.guard.Secrets;
import dev.trestle.internal.store.postgres.DatabaseUrl;
import java.util.Optional;
import java.util.stream.Stream;

/** The settings that production should not run with. */
record SettingsReview(Config config) {
  private static final String LOOPBACK = "(?i)(localhost|127(\\.\\d+){3}|\\[::1])(:\\d+)?";

  Stream<Finding> findings() {
    if (!AppSettings.isProduction(config)) {
      return Stream.empty();
    }
    return Stream.of(
            token(ServerSettings.ADMIN_TOKEN),
            token(ServerSettings.METRICS_TOKEN),
            when(
                config.get(ServerSettings.CORS_ORIGINS).contains("*"),
                ServerSettings.CORS_ORIGINS,
                "A page of any site can call the API.",
                "List your own, as in CORS_ORIGINS=https://app.example.com"),
            when(
                config.get(ServerSettings.TRUSTED_PROXIES).stream()
                    .anyMatch(network -> network.bits() == 0),
                ServerSettings.TRUSTED_PROXIES,
                "Any caller can claim any address, and so pass the rate limits.",
                "List your proxies, as in TRUSTED_PROXIES=10.0.0.0/8"),
            when(
                config
                    .get(ServerSettings.URL)
                    .filter(
                        url ->
                            url.getScheme().equals("http")
                                && !String.valueOf(url.getHost()).matches(LOOPBACK))
                    .isPresent(),
                ServerSettings.URL,
                "API_URL is not https, so tokens and cookies travel in the clear.",
                "Put a proxy with TLS in front, and give API_URL its address."),
            when(
                config.get(AppSettings.LOG_LEVEL).matches("debug|trace"),
                AppSettings.LOG_LEVEL,
                "At this level, libraries may log callers' data.",
                "Set LOG_LEVEL=info"),
            when(
                isUnencrypted(),
                DatabaseSettings.URL,
                "TLS is switched off for a database on another machine.",
                "Add ?sslmode=verify-full to DATABASE_URL."))
        .flatMap(Optional::stream);
  }

  private boolean isUnencrypted() {
    return config
        .get(DatabaseSettings.URL)
        .map(
            url ->
                DatabaseUrl.parse(
                    DatabaseSettings.URL.toString(), url, config.get(DatabaseSettings.SSL)))
        .filter(
            server ->
                "disable".equals(server.properties().get("sslmode"))
                    && !server.hosts().matches(LOOPBACK))
        .isPresent();
  }

  private Optional<Finding> token(Setting<Optional<Secret>> setting) {
    return when(
        config.get(setting).filter(Secrets::isWeak).isPresent(),
        setting,
        setting + " is weak, so the server will not start.",
        "Set it to the output of: openssl rand -hex 32");
  }

  private static Optional<Finding> when(
      boolean weak, Setting<?> setting, String problem, String fix) {
    return Optional.of(new Finding(Finding.Kind.SETTING, setting, problem, fix))
        .filter(unused -> weak);
  }
}
