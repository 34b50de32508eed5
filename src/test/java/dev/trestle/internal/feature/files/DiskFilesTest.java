package dev.trestle.internal.feature.files;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.service.Storage;
import dev.trestle.support.Forms;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class DiskFilesTest extends FilesSuite {
  @RegisterExtension static final TrestleExtension api = server(Map.of());

  @Override
  TestApi api() {
    return api;
  }

  @Override
  Stream<Path> places() {
    return Stream.of("uploads", "files/uploads")
        .map(api.config().get(AppSettings.DATA_DIR)::resolve);
  }

  @Test
  void withNoKeyTheRoutesAreForAdminsAndAKeyCannotLeaveTheFolder() {
    try (TestServer server = Projects.server("select 1", "").start()) {
      Forms.post(server.client(), "/files", "a", "text/plain", "x").expect(401);
      Forms.post(server.admin(), "/files", "a", "text/plain", "x").expect(201);
      assertThatThrownBy(() -> server.service(Storage.class).open("../admin-token"))
          .isInstanceOf(IllegalArgumentException.class);
    }
  }
}
