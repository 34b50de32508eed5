package dev.trestle.internal.feature.backup;

import dev.trestle.config.Config;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.log.ProgressBar;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.AwsSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.ProjectDatabase;
import dev.trestle.internal.feature.files.FileSettings;
import dev.trestle.internal.feature.files.S3Storage;
import dev.trestle.internal.feature.jobs.JobsFeature;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.EmbeddedPostgres;
import dev.trestle.service.StartupException;
import dev.trestle.worker.Job;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/**
 * The commands {@code backup} and {@code restore}, and the worker that {@code backup:} declares.
 */
public final class BackupFeature implements Feature {
  private static final String WORKER = "backup";
  private static final Setting<Optional<Path>> FOLDER =
      Setting.custom("backupDir", "a path", text -> Path.of(text)).optional();

  private static final class Declared {
    @Nullable Yaml at;
    int keep = 7;
  }

  private final JobsFeature jobs;
  private @Nullable Node node;

  public BackupFeature(JobsFeature jobs) {
    this.jobs = jobs;
  }

  @Override
  public List<Class<?>> commands() {
    return List.of(BackupCommand.class, RestoreCommand.class);
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml(Definition definition) {
    return Map.of(
        WORKER,
        value -> {
          Declared declared = definition.part(Declared.class, Declared::new);
          declared.at = value;
          jobs.read(
              definition,
              WORKER,
              value,
              job -> run(job, definition, declared.keep),
              Map.of("keep", count -> declared.keep = count.count(1)));
        });
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(SettingGroup.of("backup", FOLDER));
  }

  @Override
  public void declare(Definition definition, Config config) {
    Yaml declared = definition.part(Declared.class, Declared::new).at;
    if (declared != null || config.isSet(FOLDER)) {
      definition.privateFolders.put(folder(definition, config), "the backups");
    }
    if (declared == null) {
      return;
    }
    if (config.get(AppSettings.ENV).equals("test")) {
      jobs.remove(definition, WORKER);
    } else if (definition.guest || config.get(DatabaseSettings.URL).isPresent()) {
      throw declared.fault(
          "is for the embedded database, and would make no backup of the server that DATABASE_URL names."
              + " Remove it, and back up the server with pg_dump or your provider's backups.");
    } else {
      requirePlace(declared, config);
    }
  }

  @Override
  public void install(Installation app) {
    node = app.node();
  }

  private static void requirePlace(Yaml declared, Config config) {
    Optional<String> bucket = config.get(FileSettings.BACKUP_BUCKET);
    if (bucket.isPresent() == config.isSet(FOLDER)
        && (bucket.isPresent() || AppSettings.isProduction(config))) {
      throw declared.fault(
          "needs one place for its archives. Set either BACKUP_DIR or BACKUP_BUCKET.");
    }
    if (bucket.isPresent()) {
      if (bucket.equals(config.get(FileSettings.BUCKET))) {
        throw new StartupException(
            "BACKUP_BUCKET is the bucket of the uploads, and a backup holds every secret. Give it a bucket of its own.");
      }
      AwsSettings.requireSdk("s3.S3Client", FileSettings.BACKUP_BUCKET);
    }
  }

  private void run(Job job, Definition definition, int keep) throws IOException {
    Node here = Objects.requireNonNull(node);
    Optional<String> bucket = here.config().get(FileSettings.BACKUP_BUCKET);
    try (ArchiveStore archives =
        bucket.isPresent()
            ? new ArchiveStore.Bucket(new S3Storage(bucket.get(), here.config()), here.dataDir())
            : new ArchiveStore.Folder(folder(definition, here.config()))) {
      job.result(new Backup((ConnectionInfo) here.direct(), here.dataDir()).rotate(archives, keep));
    }
  }

  private static Path folder(Definition definition, Config config) {
    return definition.baseDir.resolve(config.get(FOLDER).orElse(Path.of("backups"))).normalize();
  }

  /** Writes one archive. */
  @Command(
      name = "backup",
      description =
          "Writes the embedded database, uploaded files and generated secrets to one archive.")
  @SuppressWarnings("NullAway.Init")
  public static final class BackupCommand implements Runnable {
    @ParentCommand private CommandHost host;

    @Parameters(paramLabel = "FILE", description = "A new file, such as backup.tar.gz.")
    private Path file;

    @Override
    public void run() {
      ProjectDatabase project = host.database();
      if (project.config().get(DatabaseSettings.URL).isPresent()) {
        throw new StartupException(
            "backup is for the embedded database, and DATABASE_URL names a server. Use: pg_dump --format=custom --file=FILE \"$DATABASE_URL\"");
      }
      long bytes;
      try (EmbeddedPostgres server = project.embedded()) {
        Backup backup = new Backup(server.connection(), project.dataDir());
        try (ProgressBar bar = new ProgressBar(backup::size, "MB")) {
          bytes = backup.to(file.toAbsolutePath(), bar);
        }
      }
      CommandHost.print(
          "Wrote and checked "
              + file
              + ", of "
              + bytes
              + " bytes. It holds secrets, so keep it private.");
    }
  }

  /** Fills the data folder from an archive. */
  @Command(
      name = "restore",
      description = "Checks an archive that backup wrote, and fills an empty DATA_DIR from it.")
  @SuppressWarnings("NullAway.Init")
  public static final class RestoreCommand implements Runnable {
    @ParentCommand private CommandHost host;

    @Parameters(paramLabel = "FILE")
    private Path file;

    @Override
    public void run() {
      ProjectDatabase project = host.database();
      if (project.config().get(DatabaseSettings.URL).isPresent()) {
        throw new StartupException(
            "restore is for the embedded database, and DATABASE_URL names a server. Use pg_restore on what pg_dump wrote, or restore without DATABASE_URL and then run db move.");
      }
      try (ProgressBar bar = new ProgressBar(() -> file.toFile().length() >> 20, "MB")) {
        new Restore(project.dataDir()).from(file, bar);
      }
      CommandHost.print("Restored " + project.dataDir().path() + ".");
    }
  }
}
