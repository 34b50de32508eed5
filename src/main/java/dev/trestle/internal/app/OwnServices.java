package dev.trestle.internal.app;

import dev.trestle.config.Config;
import dev.trestle.internal.base.lifecycle.Container;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.feature.accounts.AccountLifecycle;
import dev.trestle.internal.feature.accounts.AccountTable;
import dev.trestle.internal.feature.accounts.AuthSettings;
import dev.trestle.internal.feature.accounts.AuthSpec;
import dev.trestle.internal.feature.accounts.Credentials;
import dev.trestle.internal.feature.accounts.Logins;
import dev.trestle.internal.feature.accounts.Tokens;
import dev.trestle.internal.feature.crud.Tabular;
import dev.trestle.internal.feature.csv.CsvTables;
import dev.trestle.internal.feature.files.DiskStorage;
import dev.trestle.internal.feature.files.FileSettings;
import dev.trestle.internal.feature.files.S3Storage;
import dev.trestle.internal.feature.jobs.Outbox;
import dev.trestle.internal.feature.mail.MimeMailer;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.model.Warnings;
import dev.trestle.internal.server.multipart.Uploads;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Accounts;
import dev.trestle.service.Events;
import dev.trestle.service.Mailer;
import dev.trestle.service.Storage;
import dev.trestle.worker.Jobs;
import java.time.Clock;
import java.util.Optional;
import org.jooq.DSLContext;

/** The services that Trestle itself provides. Each is made only if something asks for it. */
record OwnServices(Project project, Engine engine, OwnSchema ownSchema) {
  void provideTo(Container services) {
    Database database = engine.database();
    services.lend(Config.class, project.config());
    services.lend(Database.class, database);
    services.lend(OwnSchema.class, ownSchema);
    services.lend(Engine.class, engine);
    services.lend(
        Warnings.class, new Warnings(engine.model(), project.blueprint().files.grants().toList()));
    services.provide(
        io.micrometer.core.instrument.MeterRegistry.class,
        all -> all.service(Metrics.class).registry());
    services.provide(Tabular.class, all -> new CsvTables(engine));
    services.lend(Clock.class, Clock.systemUTC());
    services.provide(DSLContext.class, all -> database.sql());
    services.provide(
        Events.class, all -> new EventBus(project.blueprint().listeners, database, all));
    services.provide(
        Storage.class,
        all ->
            project
                .config()
                .get(FileSettings.BUCKET)
                .<Storage>map(bucket -> new S3Storage(bucket, project.config()))
                .orElseGet(() -> new DiskStorage(project.dataDir())));
    services.provide(Uploads.class, all -> new Uploads(project.dataDir()));
    provideAccounts(services);
    services.provide(
        Outbox.class,
        all -> {
          ownSchema.require("Workers and queues");
          return new Outbox(project.blueprint().tasks, database, all.clock());
        });
    services.provide(Jobs.class, all -> all.service(Outbox.class));
    services.provide(Mailer.class, all -> new MimeMailer(project.config(), project.dataDir()));
  }

  private void provideAccounts(Container services) {
    AuthSpec auth = project.blueprint().auth;
    services.provide(
        Tokens.class,
        all ->
            new Tokens(
                project.config(),
                auth.isOn() || project.config().get(AuthSettings.JWT_SECRET).isPresent()
                    ? Optional.of(
                        project
                            .secrets()
                            .require(AuthSettings.JWT_SECRET, "it signs the accounts' tokens"))
                    : Optional.empty(),
                all.clock()));
    if (auth.isOn()) {
      services.provide(Logins.class, Logins::new);
      services.provide(
          AccountTable.class,
          all -> {
            AccountTable table = new AccountTable(auth, engine, all.clock());
            AccountLifecycle lifecycle =
                new AccountLifecycle(table, all.service(Logins.class), engine.database());
            engine
                .changes()
                .watch(
                    table.resource(),
                    (before, after) -> {
                      if (ownSchema.isUsable()) {
                        lifecycle.wrote(before, after);
                      }
                    });
            return table;
          });
      services.provide(
          Credentials.class, all -> new Credentials(auth, all.service(AccountTable.class), all));
      services.provide(Accounts.class, all -> all.service(Credentials.class));
    }
  }
}
