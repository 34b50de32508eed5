package dev.trestle.internal.feature.accounts.model;

import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.settings.Settings;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Tokens. */
public final class AuthSettings {

  public static final Setting<Optional<Secret>> JWT_SECRET = Setting.secret("jwtSecret").optional();
  public static final Setting<Optional<URI>> JWKS_URL =
      Setting.url("jwtJwksUrl")
          .check(
              url ->
                  url.getScheme().equals("https")
                      || url.toString()
                          .matches("http://(localhost|127\\.0\\.0\\.1|\\[::1])(:\\d+)?(/.*)?"),
              "an https URL, or an http one on loopback")
          .optional();
  public static final Setting<Optional<String>> ISSUER = Setting.string("jwtIssuer").optional();
  public static final Setting<Optional<String>> AUDIENCE = Setting.string("jwtAudience").optional();
  public static final Setting<List<String>> ROLE_CLAIM =
      Setting.string("jwtRoleClaim").list(",").orElse(List.of("role", "roles"));
  public static final Setting<Duration> ACCESS_TTL =
      Settings.time("accessTokenTtl", Duration.ofMinutes(15));
  public static final Setting<Duration> REFRESH_TTL =
      Settings.time("refreshTokenTtl", Duration.ofDays(30));

  public static final SettingGroup GROUP =
      SettingGroup.of(
          "auth",
          ServerSettings.ADMIN_TOKEN,
          JWT_SECRET,
          JWKS_URL,
          ISSUER,
          AUDIENCE,
          ROLE_CLAIM,
          ACCESS_TTL,
          REFRESH_TTL);

  private AuthSettings() {}
}
