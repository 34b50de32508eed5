package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.ProjectFiles;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.service.StartupException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import liquibase.ChecksumVersion;
import liquibase.Contexts;
import liquibase.LabelExpression;
import liquibase.Liquibase;
import liquibase.Scope;
import liquibase.UpdateSummaryEnum;
import liquibase.changelog.ChangeLogHistoryServiceFactory;
import liquibase.changelog.ChangeSet;
import liquibase.changelog.FastCheckService;
import liquibase.changelog.RanChangeSet;
import liquibase.database.DatabaseConnection;
import liquibase.database.OfflineConnection;
import liquibase.database.jvm.JdbcConnection;
import liquibase.exception.LiquibaseException;
import liquibase.logging.core.NoOpLogService;
import liquibase.resource.ClassLoaderResourceAccessor;
import liquibase.resource.DirectoryResourceAccessor;
import liquibase.resource.ResourceAccessor;
import liquibase.ui.LoggerUIService;

/**
 * Has Liquibase itself run a changelog, with its own history and lock. It sends no analytics, and
 * fetches no schema.
 */
record LiquibaseRun(Changelog changelog, Optional<ConnectionInfo> target) {
  private interface Work<T> {
    T run(Liquibase liquibase) throws LiquibaseException;
  }

  List<String> migrate(int steps) {
    return with(
        liquibase -> {
          List<String> pending =
              pending(liquibase).stream().limit(steps).map(ChangeSet::toString).toList();
          if (steps == Integer.MAX_VALUE) {
            liquibase.update(contexts(), new LabelExpression());
          } else {
            liquibase.update(steps, contexts(), new LabelExpression());
          }
          return pending;
        });
  }

  List<String> baseline() {
    return with(
        liquibase -> {
          List<String> pending = pending(liquibase).stream().map(ChangeSet::toString).toList();
          liquibase.changeLogSync(contexts(), new LabelExpression());
          return pending;
        });
  }

  Optional<String> down() {
    return with(
        liquibase -> {
          Optional<String> last =
              liquibase.getDatabase().getRanChangeSetList().stream()
                  .reduce((earlier, later) -> later)
                  .map(RanChangeSet::toString);
          if (last.isPresent()) {
            liquibase.rollback(1, contexts(), new LabelExpression());
          }
          return last;
        });
  }

  /** One that runs at each start is not pending for that. */
  List<MigrationStatus> status() {
    return with(
        liquibase -> {
          List<RanChangeSet> ran = liquibase.getDatabase().getRanChangeSetList();
          return Stream.concat(
                  ran.stream()
                      .map(
                          one ->
                              new MigrationStatus(one.toString(), MigrationStatus.State.APPLIED)),
                  pending(liquibase).stream()
                      .filter(
                          one ->
                              !one.isAlwaysRun()
                                  || ran.stream().noneMatch(done -> done.isSameAs(one)))
                      .map(
                          one ->
                              new MigrationStatus(one.toString(), MigrationStatus.State.PENDING)))
              .toList();
        });
  }

  String fingerprint() {
    return changelog.contexts()
        + with(
            liquibase ->
                liquibase.getDatabaseChangeLog().getChangeSets().stream()
                    .map(one -> one + " " + one.generateCheckSum(ChecksumVersion.latest()))
                    .collect(Collectors.joining(" ")));
  }

  private List<ChangeSet> pending(Liquibase liquibase) throws LiquibaseException {
    return liquibase.listUnrunChangeSets(contexts(), new LabelExpression(), false);
  }

  private Contexts contexts() {
    return new Contexts(changelog.contexts());
  }

  /** Liquibase keeps what it knows of a database in objects that the whole JVM shares. */
  private <T> T with(Work<T> work) {
    synchronized (LiquibaseRun.class) {
      try (ResourceAccessor files =
          ProjectFiles.isPacked(changelog.root())
              ? new ClassLoaderResourceAccessor()
              : new DirectoryResourceAccessor(changelog.root())) {
        Map<String, Object> settings =
            Map.of(
                "liquibase.analytics.enabled",
                false,
                "liquibase.secureParsing",
                true,
                "liquibase.showBanner",
                false,
                Scope.Attr.resourceAccessor.name(),
                files,
                Scope.Attr.ui.name(),
                new LoggerUIService(),
                Scope.Attr.logService.name(),
                new NoOpLogService());
        return Scope.child(
            settings,
            () -> {
              Scope.getCurrentScope().getSingleton(FastCheckService.class).clearCache();
              DatabaseConnection connection =
                  target.isPresent()
                      ? new JdbcConnection(target.get().connect())
                      : new OfflineConnection("offline:postgresql?version=18", files);
              try (Liquibase liquibase = new Liquibase(changelog.path(), files, connection)) {
                liquibase.setShowSummary(UpdateSummaryEnum.OFF);
                changelog.parameters().forEach(liquibase::setChangeLogParameter);
                return work.run(liquibase);
              } finally {
                Scope.getCurrentScope()
                    .getSingleton(ChangeLogHistoryServiceFactory.class)
                    .resetAll();
              }
            });
      } catch (StartupException e) {
        throw e;
      } catch (Exception e) {
        throw new StartupException(
            "Liquibase cannot run "
                + changelog.path()
                + ": "
                + String.valueOf(e.getMessage()).replaceAll("liquibase\\.exception\\.\\w+: ", ""),
            e);
      }
    }
  }
}
