package dev.trestle.internal.auth;

import dev.trestle.config.Config;
import dev.trestle.internal.settings.AppSettings;
import dev.trestle.internal.settings.DatabaseSettings;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Whether a request surely comes from the developer's own machine, where resources with no rules
 * are open. A proxy, or a web page that rebinds its name to loopback, gives itself away in the
 * headers.
 */
public final class OpenMode {
  private static final List<String> FORWARDING =
      List.of(
          "Forwarded",
          "X-Forwarded-For",
          "X-Forwarded-Host",
          "X-Forwarded-Proto",
          "X-Real-IP",
          "Via",
          "CF-Connecting-IP",
          "True-Client-IP");
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "(?i)(https?://)?(localhost|127(\\.\\d{1,3}){3}|\\[(::1|0:0:0:0:0:0:0:1)])(:\\d+)?");

  private OpenMode() {}

  public static boolean isOn(Config config, boolean loopback) {
    return loopback
        && !AppSettings.isProduction(config)
        && (config.get(DatabaseSettings.URL).isEmpty() || config.isSet(AppSettings.ENV));
  }

  static boolean covers(HttpServletRequest request) {
    for (String header : FORWARDING) {
      if (request.getHeader(header) != null) {
        return false;
      }
    }
    String host = request.getHeader("Host");
    String origin = request.getHeader("Origin");
    return !request.getProtocol().equals("HTTP/1.0")
        && host != null
        && LOOPBACK.matcher(host).matches()
        && (origin == null || LOOPBACK.matcher(origin).matches());
  }
}
