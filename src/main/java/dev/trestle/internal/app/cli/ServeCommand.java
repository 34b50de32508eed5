package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.base.log.Logs;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** Serves until the process is told to stop. */
@Command(name = "serve", description = "Migrates the database and serves the API.")
final class ServeCommand implements Callable<Integer> {
  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private Cli cli;

  @Mixin private Options options = new Options();

  @Override
  public Integer call() {
    return serve(cli, options.orElse(cli.serveOptions()));
  }

  static int serve(Cli cli, Options options) {
    NodeRole role = options.role();
    Scratch scratch = options.scratch ? new Scratch(cli.declared(), options.port) : null;
    if (scratch == null && options.port != null) {
      cli.declared().environment().set("API_LISTEN_PORT", options.port);
    }
    Closer afterwards = new Closer();
    if (options.readOnly) {
      ReadOnlyStart.prepare(cli.declared(), afterwards);
    }
    Project project = cli.project();
    requireSomethingToServe(project);
    CompletableFuture<Optional<Application>> started = new CompletableFuture<>();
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

  /** The options of serving, which stand with or without the word {@code serve}. */
  static final class Options {
    enum Role {
      ALL,
      API,
      WORKER
    }

    @Option(
        names = "--port",
        paramLabel = "PORT",
        description = "The port to listen on, over API_LISTEN_PORT. 0 takes a free one.")
    @Nullable String port;

    @Option(
        names = "--role",
        paramLabel = "all|api|worker",
        description = "Whether to answer the API, run jobs, or both (the default).")
    @Nullable Role role;

    @Option(
        names = "--workers",
        paramLabel = "NAME",
        split = ",",
        description = "The only workers and queues that this node runs.")
    List<String> workers = new ArrayList<>();

    @Option(
        names = "--scratch",
        description = "Serves a throw-away database on a free port, and prints one line of JSON.")
    boolean scratch;

    @Option(
        names = "--read-only",
        description = "Refuses every write, runs no job and creates nothing.")
    boolean readOnly;

    Options orElse(Options other) {
      scratch |= other.scratch;
      readOnly |= other.readOnly;
      workers.addAll(other.workers);
      port = port == null ? other.port : port;
      role = role == null ? other.role : role;
      return this;
    }

    NodeRole role() {
      if (readOnly && (scratch || role == Role.WORKER || !workers.isEmpty())) {
        throw new StartupException(
            "--read-only runs no jobs and makes no database, so it takes no --scratch, --workers or --role worker.");
      }
      return readOnly
          ? NodeRole.API.in(NodeRole.Mode.READ_ONLY)
          : work().in(scratch ? NodeRole.Mode.SCRATCH : NodeRole.Mode.USUAL);
    }

    private NodeRole work() {
      if (role == Role.API && !workers.isEmpty()) {
        throw new StartupException("--role api runs no jobs, so it takes no --workers.");
      }
      return role == Role.API
          ? NodeRole.API
          : (role == Role.WORKER ? NodeRole.WORKER : NodeRole.ALL).running(workers);
    }
  }
}
