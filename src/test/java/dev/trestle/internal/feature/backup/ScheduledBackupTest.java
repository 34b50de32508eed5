package dev.trestle.internal.feature.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.service.Storage;
import dev.trestle.support.Daemon;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import dev.trestle.worker.Jobs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** {@code backup:} in {@code db/api.yaml}. */
class ScheduledBackupTest {
  private final Path project =
      Projects.of(
          "create table notes (id int primary key);", "backup: {cron: '0 2 * * *', keep: 2}");

  private Trestle start(Map<String, String> settings) {
    Map<String, String> all = new HashMap<>(settings);
    all.putAll(Map.of("BASE_DIR", project.toString(), "PORT", "0"));
    return Trestle.builder().environment(Environment.of(all)).start();
  }

  /** The upload makes the archive large enough to go in parts. */
  @Test
  void keepsTheNewestInItsBucketAndNobodyElses() throws IOException {
    Path store = Projects.temporary();
    try (Daemon s3 = Daemon.s3(store)) {
      Map<String, String> settings = new HashMap<>(s3.s3Settings());
      settings.put("BACKUP_BUCKET", settings.get("AWS_S3_BUCKET_NAME"));
      assertThatThrownBy(() -> start(settings)).hasMessageContaining("a bucket of its own");
      settings.remove("AWS_S3_BUCKET_NAME");
      String foreign = "trestle-20200101T000000000Z-00000000.tar.gz";
      Files.writeString(store.resolve("files").resolve(foreign), "x");
      try (Trestle app = start(settings)) {
        Supplier<String> backup =
            () ->
                app.service(Jobs.class)
                    .runAndWait("backup", Duration.ofMinutes(2))
                    .path("name")
                    .asText();
        backup.get();
        String second = backup.get();
        byte[] noise = new byte[65 << 20];
        new Random(1).nextBytes(noise);
        app.service(Storage.class).put("large", Files.write(project.resolve("noise"), noise));
        String third = backup.get();
        assertThat(store.resolve("files").toFile().list())
            .containsExactlyInAnyOrder(foreign, second, third);
        new ArchiveReader(store.resolve("files").resolve(third), megabytes -> {})
            .read(ArchiveReader.Sink.NOWHERE);
      }
    }
  }

  @Test
  void aDatabaseOnAServerStopsTheStartSinceItWouldGetNoBackup() {
    for (String environment : List.of("development", "production")) {
      assertThatThrownBy(
              () ->
                  start(
                      Map.of(
                          "APP_ENV",
                          environment,
                          "BACKUP_DIR",
                          "b",
                          "DATABASE_URL",
                          "postgres://127.0.0.1:1/d")))
          .hasMessageContainingAll(
              "db/api.yaml line 1: backup is for the embedded database", "Remove it", "pg_dump");
    }
  }

  @Test
  void productionMustNameAPlace() {
    assertThatThrownBy(() -> start(Map.of("APP_ENV", "production")))
        .hasMessageContaining("Set either BACKUP_DIR or BACKUP_BUCKET");
  }

  @Test
  void aTestMakesNoBackupAndTheirFolderIsNeverServed() {
    try (TestServer api = TestServer.builder().setting("BASE_DIR", project.toString()).start()) {
      api.admin().post("/admin/workers/backup/run", null).expect(404);
    }
    assertThatThrownBy(
            () ->
                Projects.server("select 1", "static: public")
                    .setting("BACKUP_DIR", "public/old")
                    .start())
        .hasMessageContaining("overlaps the backups");
  }

  @Test
  void aRestoredCopyRemovesNoneOfTheOriginalsArchives() {
    Function<Trestle, String> backup =
        app ->
            app.service(Jobs.class)
                .runAndWait("backup", Duration.ofMinutes(2))
                .path("name")
                .asText();
    String original;
    try (Trestle app = start(Map.of())) {
      original = backup.apply(app);
    }
    Path copy = project.resolve("copy");
    new Restore(new DataDir(copy))
        .from(project.resolve("backups").resolve(original), megabytes -> {});
    try (Trestle app = start(Map.of("DATA_DIR", copy.toString(), "JOB_TAKEOVER_AFTER", "3s"))) {
      List<String> later = List.of(backup.apply(app), backup.apply(app));
      assertThat(project.resolve("backups").toFile().list()).contains(original).containsAll(later);
    }
  }
}
