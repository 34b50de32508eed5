package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.base.log.Logs;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParentCommand;

/** Serves until the process is told to stop. */
@Command(name = "serve", description = "Migrates the database and serves the API.")
final class ServeCommand implements Callable<Integer> {
  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private Cli cli;

  @Mixin private ServeOptions options = new ServeOptions();

  @Override
  public Integer call() {
    return serve(cli, options.orElse(cli.serveOptions()));
  }

  static int serve(Cli cli, ServeOptions options) {
    NodeRole role = options.role();
    Scratch scratch = options.scratch ? new Scratch(cli.declared(), options.port) : null;
    if (scratch == null && options.port != null) {
      cli.declared().environment().set("API_LISTEN_PORT", options.port);
    }
    Optional<AutoCloseable> leftovers =
        options.readOnly ? ReadOnlyStart.prepare(cli.declared()) : Optional.empty();
    Project project = cli.project();
    requireSomethingToServe(project);
    CompletableFuture<Optional<Application>> started = new CompletableFuture<>();
    Closer afterwards = new Closer();
    leftovers.ifPresent(afterwards::add);
    Runtime.getRuntime()
        .addShutdownHook(new Thread(() -> stop(started.join(), afterwards), "trestle-shutdown"));
    try {
      Application application = Application.start(project, role);
      started.complete(Optional.of(application));
      CommandHost.print(
          scratch == null
              ? new Banner(project, application, role).text()
              : scratch.line(application));
    } finally {
      started.complete(Optional.empty());
    }
    return new CompletableFuture<Integer>().join();
  }

  /** A signal that was answered in good order is no failure, though the JVM would report one. */
  static void stop(Optional<Application> application, Closer afterwards) {
    application.ifPresent(Application::close);
    afterwards.close();
    Logs.flush();
    application.ifPresent(stopped -> Runtime.getRuntime().halt(stopped.overran() ? 1 : 0));
  }

  static void requireSomethingToServe(Project project) {
    if (project.isEmbedded()
        && !Files.isDirectory(project.migrations().folder())
        && !Files.exists(project.dataDir().path())
        && project.declared().routes().routes().isEmpty()) {
      throw new StartupException(
          "There is nothing to serve in "
              + project.baseDir()
              + ". "
              + Banner.HOW_TO_BEGIN
              + project.migrationsElsewhere());
    }
  }
}
