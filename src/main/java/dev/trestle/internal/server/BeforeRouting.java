package dev.trestle.internal.server;

import dev.trestle.config.Config;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.server.guard.Cors;
import dev.trestle.internal.server.guard.RateLimit;
import dev.trestle.internal.server.routing.Exchange;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Runs before a request is routed. */
public final class BeforeRouting {
  private final Cors cors;
  private final Optional<RateLimit> limit;
  private final boolean https;

  private final boolean readOnly;

  public BeforeRouting(Config config, boolean readOnly) {
    this.readOnly = readOnly;
    cors = new Cors(config.get(ServerSettings.CORS_ORIGINS));
    limit = config.get(ServerSettings.RATE_LIMIT).map(rate -> new RateLimit("RATE_LIMIT", rate));
    https =
        config.get(ServerSettings.URL).filter(url -> url.getScheme().equals("https")).isPresent();
  }

  /** Returns an answer if the request needs no route. Health checks are never limited. */
  public @Nullable Reply admit(Exchange call) {
    HttpServletRequest request = call.request();
    if (https) {
      call.context().res().setHeader("Strict-Transport-Security", "max-age=31536000");
    }
    Reply preflight = cors.apply(request, call.context().res());
    if (preflight == null && limit.isPresent() && !call.path().matches("/health(/live|/ready)?")) {
      limit.get().enforce(call);
    }
    if (readOnly
        && !request.getMethod().matches("GET|HEAD|OPTIONS")
        && !call.path().equals("/admin/reload")) {
      throw Problem.of(
          403,
          "read_only",
          "This server was started with --read-only, so it takes no " + request.getMethod() + ".");
    }
    return preflight;
  }
}
