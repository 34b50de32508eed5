package dev.trestle.internal.server.guard;

import dev.trestle.config.Config;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.settings.ServerSettings;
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
  public @Nullable Reply admit(Call call) {
    HttpServletRequest request = call.context().req();
    if (https) {
      call.context().res().setHeader("Strict-Transport-Security", "max-age=31536000");
    }
    Reply preflight = cors.apply(request, call.context().res());
    if (preflight == null
        && limit.isPresent()
        && !request.getRequestURI().matches("/health(/live|/ready)?")) {
      limit.get().enforce(call);
    }
    if (readOnly
        && !request.getMethod().matches("GET|HEAD|OPTIONS")
        && !request.getRequestURI().equals("/admin/reload")) {
      throw Problem.of(
          403,
          "read_only",
          "This server was started with --read-only, so it takes no " + request.getMethod() + ".");
    }
    return preflight;
  }
}
