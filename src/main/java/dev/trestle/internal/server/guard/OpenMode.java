package dev.trestle.internal.server.guard;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Set;
import java.util.regex.Pattern;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;

/**
 * Whether a request surely comes from the developer's own machine, where resources with no rules
 * are open. A proxy, or a web page that rebinds its name to loopback, gives itself away in the
 * headers.
 */
public final class OpenMode {
  private static final Set<String> FORWARDING =
      Set.of(
          "forwarded",
          "x-forwarded-for",
          "x-forwarded-host",
          "x-forwarded-proto",
          "x-real-ip",
          "via",
          "cf-connecting-ip",
          "true-client-ip");
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "(?i)(https?://)?(localhost|127(\\.\\d{1,3}){3}|\\[(::1|0:0:0:0:0:0:0:1)])(:\\d+)?");

  /** Spares the usual request the pattern. */
  private static volatile String lastLoopback = "localhost";

  private OpenMode() {}

  public static boolean isOn(Config config, boolean loopback) {
    return loopback
        && !AppSettings.isProduction(config)
        && (config.get(DatabaseSettings.URL).isEmpty() || config.isSet(AppSettings.ENV));
  }

  public static boolean covers(HttpServletRequest request) {
    boolean named = false;
    for (org.eclipse.jetty.http.HttpField header :
        ServletContextRequest.getServletContextRequest(request).getHeaders()) {
      String name = header.getLowerCaseName();
      if (FORWARDING.contains(name)
          || ((name.equals("host") || name.equals("origin")) && !isLoopback(header.getValue()))) {
        return false;
      }
      named |= name.equals("host");
    }
    return named && !request.getProtocol().equals("HTTP/1.0");
  }

  private static boolean isLoopback(String place) {
    if (!place.equals(lastLoopback) && !LOOPBACK.matcher(place).matches()) {
      return false;
    }
    if (!place.equals(lastLoopback)) {
      lastLoopback = place;
    }
    return true;
  }
}
