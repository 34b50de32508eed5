package dev.trestle.internal.app.cli;

import dev.trestle.config.ConfigException;
import dev.trestle.http.Problem;
import dev.trestle.internal.app.project.DatabaseServer;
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
  private static final NodeRole ROLE = NodeRole.ALL.in(NodeRole.Mode.DEV);

  private final Cli cli;
  private final Project project;
  private final Closer closer = new Closer();
  private final DatabaseServer database;
  private final SavedFiles schema = new SavedFiles();
  private final SavedFiles settings = new SavedFiles();
  private final DevMigrations migrations;
  private @Nullable Application application;

  private boolean stopped;

  /** The {@code project} knows no more than its database. */
  DevServer(Cli cli, Project project) {
    this.cli = cli;
    this.project = project;
    database = closer.add(DatabaseServer.open(project));
    migrations = new DevMigrations(project, database);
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
    Runnable change =
        () -> {
          attempt(() -> migrations.apply(agreed), faults);
          attempt(
              running == null ? this::start : running.service(Reloads.class)::everywhere, faults);
        };
    if (running != null && migrations.mayChangeDatabase(agreed)) {
      running.withoutRequests(change);
    } else {
      change.run();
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

  private void start() {
    Project loaded = cli.load();
    application = Application.start(loaded, ROLE);
    CommandHost.print(
        new Banner(loaded, application, ROLE).text()
            + "\n\nWatching the migrations, db/seeds and db/api.yaml.");
  }

  private List<Path> watched() {
    List<Path> paths =
        new ArrayList<>(
            Stream.of("api.yaml", "api.yml", "migrations", "seeds", "mail")
                .map(project.baseDir().resolve("db")::resolve)
                .toList());
    attempt(() -> paths.add(project.migrations().folder()), new HashSet<>());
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
