package dev.trestle.internal.base.settings;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import java.net.URI;
import java.net.URL;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The HTTP server. */
public final class ServerSettings {
  public static final Setting<Integer> PORT =
      Setting.integer("port")
          .check(port -> port >= 0 && port <= 65535, "a port from 0 to 65535")
          .named("API_LISTEN_PORT", "PORT")
          .orElse(8080);
  public static final Setting<String> ADDRESS =
      Setting.string("apiListenAddress").orElse("127.0.0.1");
  public static final Setting<Optional<URI>> URL = Setting.url("apiUrl").optional();
  public static final Setting<Boolean> DOCS = Setting.bool("enableApiDocs").orElse(true);

  public static final Setting<List<String>> CORS_ORIGINS =
      Setting.string("corsOrigins")
          .check(
              origin -> origin.matches("\\*|[a-z][a-z0-9+.-]*://[^/*\\s]+"),
              "an origin such as https://app.example.com, with no path, or *")
          .list(",")
          .orElse(List.of());
  public static final Setting<List<Network>> TRUSTED_PROXIES =
      Setting.custom("trustedProxies", "an address or a range such as 10.0.0.0/8", Network::parse)
          .list(",")
          .orElse(List.of());
  public static final Setting<Optional<Rate>> RATE_LIMIT =
      Rate.setting("rateLimit").orElse(Optional.empty());
  public static final Setting<Optional<Rate>> AUTH_RATE_LIMIT =
      Rate.setting("authRateLimit").orElse(Optional.of(new Rate(10, Duration.ofMinutes(1))));

  public static final Setting<Optional<Secret>> METRICS_TOKEN =
      Setting.secret("metricsToken").optional();

  /** It belongs to the group of the other tokens. */
  public static final Setting<Optional<Secret>> ADMIN_TOKEN =
      Setting.secret("adminToken").optional();

  public static final SettingGroup GROUP =
      SettingGroup.of(
          "server",
          PORT,
          ADDRESS,
          URL,
          DOCS,
          CORS_ORIGINS,
          TRUSTED_PROXIES,
          RATE_LIMIT,
          AUTH_RATE_LIMIT,
          METRICS_TOKEN);

  private ServerSettings() {}

  /** {@code API_URL} with no slash at its end, or nothing. */
  public static String baseUrl(Config config) {
    return config.get(URL).map(url -> url.toString().replaceFirst("/$", "")).orElse("");
  }
}
