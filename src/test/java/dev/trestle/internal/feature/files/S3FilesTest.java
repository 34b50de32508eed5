package dev.trestle.internal.feature.files;

import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.support.Daemon;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TrestleExtension;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.extension.RegisterExtension;

class S3FilesTest extends FilesSuite {
  private static final Path STORE = Projects.temporary();
  private static final Daemon S3 = Daemon.s3(STORE);

  @RegisterExtension static final TrestleExtension api = server(S3.s3Settings());

  @Override
  TestApi api() {
    return api;
  }

  @Override
  Stream<Path> places() {
    return Stream.of(
        api.config().get(AppSettings.DATA_DIR).resolve("uploads"), STORE.resolve("files/uploads"));
  }

  @AfterAll
  static void stop() {
    S3.close();
  }
}
