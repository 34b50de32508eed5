package dev.trestle.internal.app.cli;

import dev.trestle.config.Environment;
import dev.trestle.http.Access;
import dev.trestle.internal.app.Features;
import dev.trestle.internal.app.project.ApiFile;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.app.start.Snapshot;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What {@code serve --scratch} does differently. */
final class Scratch {
  /** The only settings that it takes from outside. None of them names a database or a service. */
  private static final String KEPT =
      "APP_NAME|BASE_DIR|OWN_VARIABLES|LOG_.*|ACCESS_LOG|MAX_.*|CORS_ORIGINS|.*RATE_LIMIT|.*_TTL|DATABASE_(SCHEMAS|EXTENSIONS_DIR)";

  private final ScratchPostgres database;
  private final String adminToken = DataDir.randomToken();

  /** Call it before any setting is read. */
  Scratch(Declarations declared, @Nullable String port) {
    Environment environment = declared.environment();
    // An empty variable counts as not set, and hides the line in .env.
    Features.variables().stream()
        .filter(name -> !name.matches(KEPT))
        .forEach(name -> environment.set(name, ""));
    database = new ScratchPostgres(ApiFile.locale(Project.baseDir(Project.loader(environment))));
    environment
        .set("APP_ENV", "test")
        .set("API_LISTEN_PORT", Objects.requireNonNullElse(port, "0"))
        .set("ADMIN_TOKEN", adminToken)
        .set("DATA_DIR", database.folder().resolve("data").toString());
    declared.scratch(database);
    declared
        .routes()
        .post("/admin/reset")
        .summary("Put back the rows and sequences of the start")
        .access(Access.ADMIN)
        .returns(204, Void.class)
        .handle(
            call -> {
              call.service(Snapshot.class).restore(() -> {});
              return null;
            });
  }

  /** The one line that it prints. */
  String line(Application application) {
    return Json.object()
        .put("url", application.listener().orElseThrow().url().toString())
        .put("adminToken", adminToken)
        .put("databaseUrl", database.connection().url().reveal())
        .toString();
  }
}
