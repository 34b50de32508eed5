package dev.trestle.internal.app.cli;

import dev.trestle.config.ConfigException;
import dev.trestle.http.Problem;
import dev.trestle.internal.app.project.DatabaseServer;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.reload.Reloads;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.StartupException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Brings the database and the API up to what is saved. A mistake is shown, and what worked goes on.
 */
final class DevServer {
  private static final String PORT = "API_LISTEN_PORT";
  private static final NodeRole ROLE = NodeRole.ALL.in(NodeRole.Mode.DEV);

  private final Cli cli;
  private final Project project;
  private final Closer closer = new Closer();
  private final DatabaseServer database;
  private final SavedFiles schema = new SavedFiles();
  private final SavedFiles settings = new SavedFiles();
  private final DevMigrations migrations;
  private final Optional<JavaBuild> java;

  /**
   * The program's classes that have started last, or will start first. Without any, those of the
   * class path serve.
   */
  private Optional<ClassLoader> classes = Optional.empty();

  /** A build that has not started yet, as for a fault in {@code db/api.yaml}. */
  private Optional<ClassLoader> waiting = Optional.empty();

  private @Nullable Application application;

  private Optional<String> port = Optional.empty();
  private boolean stopped;

  /** The {@code project} knows no more than its database. */
  DevServer(Cli cli, Project project) {
    this.cli = cli;
    this.project = project;
    database = closer.add(DatabaseServer.open(project));
    migrations = new DevMigrations(project, database);
    java = JavaBuild.of(project);
    settings.watch(List.of(project.baseDir().resolve(".env")));
  }

  synchronized void look() {
    boolean variables = settings.haveChanged();
    if (variables && application != null) {
      System.err.println(
          ".env has changed. Settings need a restart; only the ${NAME} variables of db/api.yaml do not.");
    }
    if (schema.haveChanged() || variables) {
      apply(false);
    } else if (migrations.isAgreed()) {
      apply(true);
    }
  }

  synchronized void stop() {
    stopped = true;
    ServeCommand.stop(Optional.ofNullable(application), closer);
  }

  synchronized void apply(boolean agreed) {
    if (stopped) {
      return;
    }
    long started = System.nanoTime();

    Set<String> faults = new LinkedHashSet<>();
    schema.watch(watched());
    Application running = application;
    java.ifPresent(build -> attempt(() -> waiting = build.build().or(() -> waiting), faults));
    boolean restarts = running == null || (waiting.isPresent() && faults.isEmpty());
    Runnable change =
        () -> {
          attempt(() -> migrations.apply(agreed), faults);
          if (running != null && !restarts) {
            attempt(running.service(Reloads.class)::everywhere, faults);
          }
        };
    if (running != null && migrations.mayChangeDatabase(agreed)) {
      running.withoutRequests(change);
    } else {
      change.run();
    }
    if (restarts) {
      attempt(this::restart, faults);
    }
    Application now = application;
    if (now != null && faults.isEmpty()) {
      attempt(() -> DbCommand.loadSeeds(now, agreed), faults);
    }
    faults.forEach(System.err::println);
    if (!faults.isEmpty()) {
      System.err.println(
          now == null
              ? "Mend it and save, and the server starts."
              : "Mend it and save. The last good API goes on.");
    } else if (running != null) {
      CommandHost.print("Reloaded in " + (System.nanoTime() - started) / 1_000_000 + " ms");
    }
    migrations.ask();
  }

  /** If the new classes do not start, the last good ones do again. */
  private void restart() {
    Project next = load(waiting.or(() -> classes));
    Application running = application;
    if (running != null) {
      application = null;
      running.close();
    }
    try {
      start(next, running == null);
      classes = waiting.or(() -> classes);
      waiting = Optional.empty();
    } catch (RuntimeException e) {
      if (running != null) {
        classes.ifPresent(Thread.currentThread()::setContextClassLoader);
        // As it was read then, since the fault may be in db/api.yaml.
        attempt(() -> start(running.api().project(), false), new HashSet<>());
      }
      throw e;
    }
  }

  private Project load(Optional<ClassLoader> from) {
    Optional<Declarations> compiled = from.map(loader -> java.orElseThrow().declare(loader));
    compiled.ifPresent(
        declared ->
            port.or(() -> cli.declared().environment().get(PORT))
                .ifPresent(same -> declared.environment().set(PORT, same)));
    return Cli.load(compiled.orElse(cli.declared()));
  }

  private void start(Project loaded, boolean first) {
    Application started = Application.start(loaded, ROLE);
    application = started;
    // A free port that was taken stays the same.
    port = Optional.of(Integer.toString(started.listener().orElseThrow().address().getPort()));
    if (first) {
      CommandHost.print(
          new Banner(loaded, started, ROLE).text()
              + "\n\nWatching "
              + (java.isPresent() ? "src/main, " : "")
              + "the migrations, db/seeds and db/api.yaml.");
    }
  }

  private List<Path> watched() {
    List<Path> paths =
        new ArrayList<>(
            Stream.of("api.yaml", "api.yml", "migrations", "seeds", "mail")
                .map(project.baseDir().resolve("db")::resolve)
                .toList());
    attempt(() -> paths.add(project.migrations().folder()), new HashSet<>());
    java.ifPresent(build -> paths.addAll(build.watched()));
    return paths;
  }

  private static void attempt(Runnable step, Set<String> faults) {
    try {
      step.run();
    } catch (StartupException | ConfigException | Problem | Refusal | DataAccessException e) {
      faults.add(String.valueOf(e.getMessage()));
    } catch (RuntimeException e) {
      LoggerFactory.getLogger(DevServer.class).error("A change could not be applied", e);
      faults.add(e.toString());
    }
  }
}
