package dev.trestle.internal.app.cli;

import dev.trestle.config.ConfigLoader;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.server.ListenSocket;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** Serves a project, and follows its files. */
@Command(
    name = "dev",
    description = "Serves, and applies each migration, seed and change to api.yaml as it is saved.")
final class DevCommand implements Runnable {
  private static final Duration TICK = Duration.ofMillis(80);

  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private Cli cli;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description = "The port to listen on, over API_LISTEN_PORT. 0 takes a free one.")
  private @Nullable String port;

  @Override
  public void run() {
    ServeCommand.Options before = cli.serveOptions();
    if (before.scratch || before.readOnly || before.role != null || !before.workers.isEmpty()) {
      throw new StartupException("dev takes no option of serve but --port.");
    }
    Optional.ofNullable(port == null ? before.port : port)
        .ifPresent(chosen -> cli.declared().environment().set("API_LISTEN_PORT", chosen));
    Project project = cli.database();
    if (AppSettings.isProduction(project.config())) {
      throw new StartupException(
          "dev changes the database as files are saved, so it does not run with APP_ENV=production. Use serve, and POST /admin/reload.");
    }
    requireFreePort();
    if (!Files.exists(project.baseDir().resolve("db"))) {
      ServeCommand.requireSomethingToServe(project);
    }
    DevServer server = new DevServer(cli, project);
    Runtime.getRuntime().addShutdownHook(new Thread(server::stop, "trestle-shutdown"));
    server.apply(false);
    while (true) {
      LockSupport.parkNanos(TICK.toNanos());
      server.look();
    }
  }

  /** No saved file would mend that, so it is not waited out like other faults. */
  private void requireFreePort() {
    ConfigLoader loader = Project.loader(cli.declared().environment());
    Uncheck.run(ListenSocket.bind(loader.load(ServerSettings.ADDRESS, ServerSettings.PORT))::close);
  }
}
