package dev.trestle.internal.app.cli;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.base.json.Json;
import dev.trestle.support.Jar;
import dev.trestle.support.Projects;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class CommandsIT {
  private final Path folder = Projects.temporary();

  @Test
  void helpAndVersionCreateNothing() {
    assertThat(Jar.run(folder, "--version").result()).startsWith("Trestle 0.");
    assertThat(Jar.run(folder, "--help").result())
        .contains("serve", "init", "migrate", "codegen", "openapi", "config", "db");
    assertThat(Jar.run(folder, "migrate", "down", "--help").result()).contains("Undoes");
    assertThat(Jar.run(folder, "migrat").failure()).contains("migrate");
    assertThat(Jar.run(folder).failure()).contains("nothing to serve", "init");
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aNewProjectGrowsByMigrations() throws IOException {
    Projects.write(folder, ".gitignore", "mine");
    Jar.run(folder, "init").result();
    assertThat(folder.resolve(".gitignore")).hasContent("mine");
    Files.writeString(
        Path.of(Jar.run(folder, "migrate", "create", "add tags").result()),
        "-- migrate:up\ncreate table tags (id int primary key);\n-- migrate:down\ndrop table tags;");
    assertThat(Jar.run(folder, "migrate", "up").result()).isEqualTo("Applied 001_notes.sql");
    assertThat(Jar.run(folder, "migrate", "status").result())
        .matches("applied +001_notes.sql\npending +\\d{14}_add_tags.sql");
    try (Jar server = Jar.start(folder, Map.of())) {
      assertThat(total(server.client().get("/api/notes"))).isEqualTo(1);
      server.client().post("/api/tags", body("{'id':1}")).expect(201);
      assertThat(Json.parse(Jar.run(folder, "openapi").result()))
          .isEqualTo(server.client().get("/openapi.json").json());
    }
    assertThat(Jar.run(folder, "migrate", "down").result()).startsWith("Undid");
    assertThat(Jar.databasesIn(folder)).isEmpty();
  }

  @Test
  void configShowsOriginsAndMasksSecrets() {
    Projects.write(folder, ".env", "DATABASE_URL=postgres://a:hunter2@h/d\nAPP_NAME=Shop");
    assertThat(Jar.run(folder, "config").result())
        .containsPattern("APP_NAME +Shop +\\(.env line 2\\)")
        .containsPattern("DATABASE_URL +\\*{10}")
        .doesNotContain("hunter2");
    assertThat(Jar.run(folder, Map.of("PORT", "x", "LOG_LEVEL", "loud"), "config").failure())
        .contains("PORT (environment)", "LOG_LEVEL (environment)");
  }

  @Test
  void aMisspeltSettingStopsEachCommandBeforeItReachesADatabase() {
    Projects.write(
        folder,
        ".env",
        "DATABSE_URL=postgres://a:hunter2@h/d\nAPP_NAME=Shop\nNODE_OPTIONS=x",
        "db/migrations/1_a.sql",
        "create table a ()");
    for (String command : List.of("serve", "dev", "config", "migrate", "db reset --yes")) {
      assertThat(Jar.run(folder, command.split(" ")).failure())
          .startsWith("DATABSE_URL in .env is not a setting. Did you mean DATABASE_URL?")
          .doesNotContain("hunter2")
          .hasLineCount(2);
    }
    assertThat(folder.resolve(".trestle")).doesNotExist();
  }

  @Test
  void codegenFollowsTheMigrationsAndIgnoresTheRealDatabase() {
    Projects.write(
        folder,
        ".env",
        "DATABASE_URL=postgres://127.0.0.1:1/d",
        "db/migrations/1_a.sql",
        "create table a (old_name int)");
    Jar.run(folder, "codegen", "--package", "p", "--out", "gen").result();
    assertThat(Jar.run(folder, "codegen", "--package", "p", "--out", "gen").result())
        .contains("up to date");
    Projects.write(folder, "db/migrations/1_a.sql", "create table a (new_name int)");
    Jar.run(folder, "codegen", "--package", "p", "--out", "gen").result();
    assertThat(folder.resolve("gen/p/tables/A.java"))
        .content()
        .contains("NEW_NAME")
        .doesNotContain("OLD_NAME");
  }

  @Test
  void offersMigrationsThatLieElsewhereAndReadsThemInPlace() {
    Projects.write(
        folder, "prisma/migrations/1_init/migration.sql", "create table a (id int primary key)");
    assertThat(Jar.run(folder).failure()).contains("migrations: prisma/migrations");
    Projects.write(folder, "db/api.yaml", "migrations: prisma/migration");
    assertThat(Jar.run(folder).failure()).contains("db/api.yaml", "not a folder");
    Projects.write(folder, "db/api.yaml", "migrations: {path: prisma/migrations}");
    try (Jar server = Jar.start(folder, Map.of())) {
      server.client().get("/api/a").expect(200);
    }
  }

  @Test
  void aModulesDeclarationsLogNothingAmongTheResults() {
    Map<String, String> example =
        Map.of("BASE_DIR", Path.of("").toAbsolutePath().toString(), "DATA_DIR", folder.toString());
    Jar.run(folder, example, "migrate").result();
    assertThat(Jar.run(folder, example, "export", "tasks").result()).startsWith("id,");
  }
}
