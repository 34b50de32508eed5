package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.service.Migrations;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** What the command {@code migrate} does, for a program. */
public record ProjectMigrations(Project project) implements Migrations {
  @Override
  public List<String> migrate() {
    return apply(Integer.MAX_VALUE);
  }

  @Override
  public Optional<String> up() {
    return apply(1).stream().findFirst();
  }

  @Override
  public Optional<String> down() {
    return with(migrator -> migrator.down(project.migrations()));
  }

  @Override
  public List<Status> status() {
    return ReadOnlyStart.migrations(project).stream()
        .map(one -> new Status(one.file(), State.valueOf(one.state().name())))
        .toList();
  }

  List<String> baseline(Optional<String> version) {
    return with(
        migrator -> {
          migrator.migrateOwn();
          return migrator.baseline(project.migrations(), version);
        });
  }

  private List<String> apply(int steps) {
    return with(
        migrator -> {
          migrator.migrateOwn();
          return migrator.migrate(project.migrations(), steps);
        });
  }

  private <T> T with(Function<Migrator, T> work) {
    List<T> result = new ArrayList<>();
    project.migrating(migrator -> result.add(work.apply(migrator)));
    return result.get(0);
  }
}
