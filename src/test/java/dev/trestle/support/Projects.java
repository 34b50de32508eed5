package dev.trestle.support;

import dev.trestle.Module;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.stream.Stream;

/** Project folders that tests write for themselves. */
public final class Projects {
  private Projects() {}

  public static Path of(String sql, String yaml) {
    return write(temporary(), "db/migrations/001_schema.sql", sql, "db/api.yaml", yaml);
  }

  public static TrestleExtension serve(String sql, String yaml, Module... modules) {
    return TrestleExtension.of(modules).setting("BASE_DIR", of(sql, yaml).toString());
  }

  /** Like {@link #serve}, and every answer must fit the OpenAPI document. */
  public static TrestleExtension documented(String sql, String yaml, Module... modules) {
    return serve(sql, yaml, checked(modules));
  }

  public static TestServer.Builder documentedServer(String sql, String yaml, Module... modules) {
    return server(sql, yaml, checked(modules));
  }

  private static Module[] checked(Module... modules) {
    return Stream.concat(Stream.of(new DocumentCheck()), Stream.of(modules)).toArray(Module[]::new);
  }

  public static TestServer.Builder server(String sql, String yaml, Module... modules) {
    return TestServer.builder(modules).setting("BASE_DIR", of(sql, yaml).toString());
  }

  /** Names and contents, in turn. */
  public static Path write(Path folder, String... files) {
    try {
      for (int i = 0; i < files.length; i += 2) {
        Files.createDirectories(folder.resolve(files[i]).getParent());
        Files.writeString(folder.resolve(files[i]), files[i + 1]);
      }
      return folder;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static Path temporary() {
    try {
      return Files.createTempDirectory(
          Root.FOLDER,
          "project",
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwxr-xr-x")));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static final class Root {
    static final Path FOLDER =
        Path.of(
            System.getProperty("java.io.tmpdir"), "trestle-tests-" + ProcessHandle.current().pid());

    static {
      FOLDER.toFile().mkdirs();
      Runtime.getRuntime()
          .addShutdownHook(
              new Thread(
                  () -> {
                    try {
                      Folders.delete(FOLDER);
                    } catch (IOException e) {
                      throw new UncheckedIOException(e);
                    }
                  }));
    }
  }
}
