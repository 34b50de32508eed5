package dev.trestle.internal.feature.accounts.sessions;

import dev.trestle.config.Config;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.accounts.model.AuthSettings;
import dev.trestle.internal.server.guard.Cors;
import dev.trestle.internal.server.routing.Exchange;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/** Tokens in HttpOnly cookies, for browsers. */
public record Cookies(Config config) {
  public static final String ACCESS = "trestle_access";
  static final String REFRESH = "trestle_refresh";
  private static final Set<String> SAFE_METHODS = Set.of("GET", "HEAD", "OPTIONS");

  /** A browser sends cookies whoever made the page, so a write must show that the page was ours. */
  public Optional<String> read(Call call, String name) {
    Optional<String> value =
        Optional.ofNullable(call.context().cookie(name)).filter(text -> !text.isEmpty());
    if (value.isPresent()
        && !SAFE_METHODS.contains(call.context().req().getMethod())
        && !isOurPage(call)) {
      throw Problem.forbidden(
          "A request from another site cannot use the cookie. Add its origin to CORS_ORIGINS, or send a Bearer token.");
    }
    value.ifPresent(unused -> call.context().res().setHeader("Cache-Control", "private"));
    return value;
  }

  void set(Call call, String access, String refresh) {
    write(
        call,
        ACCESS + "=" + access + "; Path=/; SameSite=Lax",
        access.isEmpty() ? Duration.ZERO : config.get(AuthSettings.ACCESS_TTL));
    String path =
        config
                .get(ServerSettings.URL)
                .map(url -> url.getRawPath().replaceFirst("/$", ""))
                .orElse(call.context().contextPath())
            + ((Exchange) call).root()
            + "/auth";
    write(
        call,
        REFRESH + "=" + refresh + "; Path=" + path + "; SameSite=Strict",
        refresh.isEmpty() ? Duration.ZERO : config.get(AuthSettings.REFRESH_TTL));
  }

  private void write(Call call, String cookie, Duration life) {
    boolean secure =
        config
            .get(ServerSettings.URL)
            .map(url -> url.getScheme().equals("https"))
            .orElse(AppSettings.isProduction(config));
    call.context()
        .res()
        .addHeader(
            "Set-Cookie",
            cookie + "; Max-Age=" + life.toSeconds() + "; HttpOnly" + (secure ? "; Secure" : ""));
  }

  /** A request with neither header is not from a current browser. */
  private boolean isOurPage(Call call) {
    Optional<String> origin = call.header("Origin");
    if (origin.filter(new Cors(config.get(ServerSettings.CORS_ORIGINS))::trusts).isPresent()) {
      return true;
    }
    return call.header("Sec-Fetch-Site")
        .map(site -> site.equals("same-origin") || site.equals("none"))
        .or(
            () ->
                origin.map(
                    page ->
                        page.replaceFirst("^https?://", "")
                            .equalsIgnoreCase(call.header("Host").orElse(""))))
        .orElse(true);
  }
}
