package dev.trestle.internal.app;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.config.Secret;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.DatabaseUrl;
import dev.trestle.support.Jar;
import dev.trestle.support.Projects;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.util.Map;
import java.util.Optional;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ServerIT {
  private static final String SQL =
      "create table notes (id serial primary key, at timestamp, zoned timestamptz);";

  @Test
  void anAnsweredRowSurvivesAKillOfTheServerAndOfItsDatabase() throws IOException {
    Path project = Projects.of(SQL, "");
    for (int round = 1; round <= 2; round++) {
      Jar server = Jar.start(project, Map.of());
      assertThat(server.client().post("/api/notes", "{}").status()).isEqualTo(201);
      server.kill();
      assertThat(Jar.databasesIn(project)).hasSize(1);
    }
    Jar.databasesIn(project).forEach(ProcessHandle::destroyForcibly);
    try (Jar server = Jar.start(project, Map.of())) {
      assertThat(total(server.client().get("/api/notes"))).isEqualTo(2);
      assertThat(server.out()).contains("/docs", "notes", "curl http://127.0.0.1:", "admin-token");
      String token = Files.readString(project.resolve(".trestle/admin-token")).strip();
      server.client().bearer(token).get("/admin/workers").expect(200);
      assertThat(server.out() + server.err()).doesNotContain(token);
    }
    assertThat(Jar.databasesIn(project)).isEmpty();
  }

  @Test
  void theEmbeddedDatabaseIsDurablePrivateAndSharedWithCommands() throws Exception {
    Path project = Projects.of(SQL, "");
    try (Jar server =
        Jar.start(
            project,
            Map.of("JAVA_TOOL_OPTIONS", "-Duser.timezone=America/New_York", "LANG", "POSIX"))) {
      assertThat(
              server
                  .client()
                  .post(
                      "/api/notes",
                      body("{'at':'2026-03-08T02:30:00','zoned':'2026-03-08T02:30:00'}"))
                  .json())
          .isEqualTo(json("{'id':1,'at':'2026-03-08T02:30:00','zoned':'2026-03-08T02:30:00Z'}"));
      ConnectionInfo database =
          DatabaseUrl.parse(
              "", Secret.of(Jar.run(project, "db", "url").result()), Optional.empty());
      try (Connection connection = database.connect()) {
        assertThat(
                DSL.using(connection)
                    .fetchValue(
                        "select concat_ws(' ', current_setting('fsync'), current_setting('listen_addresses'), datlocale, upper('é')) from pg_database where datname = 'postgres'"))
            .isEqualTo("on 127.0.0.1 C.UTF-8 É");
      }
      assertThatThrownBy(
              () ->
                  new ConnectionInfo(
                          database.hosts(),
                          "postgres",
                          Map.of("user", "postgres", "password", "x"),
                          false)
                      .connect())
          .hasMessageContaining("password authentication failed");
      assertThat(
              PosixFilePermissions.toString(
                  Files.getPosixFilePermissions(project.resolve(".trestle/postgres-password"))))
          .isEqualTo("rw-------");
      server.client().get("/api/notes").expect(200);
    }
  }

  @Test
  void aFolderWhoseUserHasADatabaseOutOfSightIsLeftAlone() throws IOException {
    Path project = Projects.of(SQL, "");
    Path data = Files.createDirectory(project.resolve(".trestle"));
    try (FileChannel locks =
        FileChannel.open(
            data.resolve("postgres.lock"),
            StandardOpenOption.CREATE,
            StandardOpenOption.READ,
            StandardOpenOption.WRITE)) {
      locks.lock(1, 1, true);
      assertThat(Jar.run(project, "migrate").failure()).contains("another container");
    }
    assertThat(data.resolve("postgres")).doesNotExist();
  }

  @Test
  void connectsFromAZoneThatTheServerDoesNotKnow() {
    try (Jar server =
        Jar.start(Projects.of(SQL, ""), Map.of("JAVA_TOOL_OPTIONS", "-Duser.timezone=IST"))) {
      assertThat(total(server.client().get("/api/notes"))).isZero();
    }
  }

  @Test
  void eachFailedStartGivesOneMessageAndLeavesNoProcess() throws IOException {
    Path broken = Projects.of("create table a ();\ncreat table b ();", "");
    assertThat(Jar.run(broken).failure())
        .startsWith("Migration 001_schema.sql failed at line 2: syntax error");
    int closed;
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      closed = taken.getLocalPort();
      assertThat(Jar.run(broken, "--port", Integer.toString(closed)).failure())
          .hasLineCount(1)
          .contains("port " + closed, "--port");
    }
    assertThat(
            Jar.run(
                    broken,
                    Map.of("DATABASE_URL", "postgres://a:hunter2@127.0.0.1:" + closed + "/x"))
                .failure())
        .hasLineCount(1)
        .contains("DATABASE_URL")
        .doesNotContain("hunter2");
    Files.writeString(broken.resolve(".trestle/postgres/PG_VERSION"), "17\n");
    assertThat(Jar.run(broken).failure()).contains("PostgreSQL 17", "left untouched");
    assertThat(Jar.databasesIn(broken)).isEmpty();
  }

  @ParameterizedTest
  @EnabledIfEnvironmentVariable(named = "DATASETS_DIR", matches = ".+")
  @CsvSource({
    "chinook,11,track,3503",
    "pagila,23,payment,16049",
    "northwind,14,customers?country=Germany,11"
  })
  void servesEachSampleDump(String dataset, int resources, String path, int rows) {
    try (Jar server =
        Jar.start(
            Projects.temporary(),
            Map.of(
                "BASE_DIR",
                System.getenv("DATASETS_DIR") + "/" + dataset,
                "DATA_DIR",
                Projects.temporary().toString()))) {
      assertThat(server.client().get("/").json().get("resources")).hasSize(resources);
      assertThat(total(server.client().get("/api/" + path))).isEqualTo(rows);
    }
  }
}
