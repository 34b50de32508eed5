package dev.trestle.internal.feature.accounts;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.accounts.model.AuthSettings;
import dev.trestle.internal.feature.accounts.model.AuthSpec;
import dev.trestle.internal.feature.mail.MailSettings;
import dev.trestle.internal.server.guard.Secrets;
import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;

/** What production should not run with. */
record AuthReview(AuthSpec spec, Node node) {
  private static final Duration LONG_LIFE = Duration.ofDays(1);

  Stream<Finding> findings() {
    Config config = node.config();
    boolean linksHere =
        !spec.providers.isEmpty() || (spec.mail && spec.pages.size() < (spec.verifies() ? 2 : 1));
    Optional<Secret> secret = config.get(AuthSettings.JWT_SECRET);
    return Stream.of(
            when(
                linksHere && !config.isSet(ServerSettings.URL),
                ServerSettings.URL,
                "The links for accounts lead to "
                    + node.publicUrl()
                    + ", which users cannot reach.",
                "Set API_URL."),
            when(
                secret.map(Secrets::isWeak).orElse(spec.isOn()),
                AuthSettings.JWT_SECRET,
                "JWT_SECRET is missing or weak, so the server will not start.",
                "Set it to the output of: openssl rand -hex 32"),
            when(
                spec.mail && MailSettings.lacksServer(config),
                MailSettings.SMTP_URL,
                "Accounts have no mail server, so the server will not start unless a module provides a Mailer.",
                "Set SMTP_URL or AWS_SES_REGION."),
            when(
                spec.isOn() && config.get(ServerSettings.AUTH_RATE_LIMIT).isEmpty(),
                ServerSettings.AUTH_RATE_LIMIT,
                "Nothing limits how fast passwords can be guessed.",
                "Set AUTH_RATE_LIMIT=10/1m"),
            when(
                spec.isOn() && config.get(AuthSettings.ACCESS_TTL).compareTo(LONG_LIFE) > 0,
                AuthSettings.ACCESS_TTL,
                "A stolen access token works for more than a day.",
                "Set ACCESS_TOKEN_TTL=15m"))
        .flatMap(Optional::stream);
  }

  private Optional<Finding> when(boolean weak, Setting<?> setting, String problem, String fix) {
    return weak && AppSettings.isProduction(node.config())
        ? Optional.of(new Finding(Finding.Kind.SETTING, setting, problem, fix))
        : Optional.empty();
  }
}
