package dev.trestle.internal.store.migrate;

import static dev.trestle.support.Answers.ids;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.internal.app.project.ApiFile;
import dev.trestle.internal.store.codegen.Codegen;
import dev.trestle.service.Migrations;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;

/** Liquibase's changelogs, and migrations from Java. */
class ChangelogTest {
  private static final String MASTER =
      """
      <databaseChangeLog xmlns="http://www.liquibase.org/xml/ns/dbchangelog" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
          xsi:schemaLocation="http://www.liquibase.org/xml/ns/dbchangelog %s">
        <include file="config/notes.yaml"/>
        <changeSet id="rows" author="a"><insert tableName="notes"><column name="id" valueNumeric="${first}"/></insert><rollback>delete from notes</rollback></changeSet>
        <changeSet id="samples" author="a" context="faker"><sql>insert into notes values (99)</sql></changeSet>
      </databaseChangeLog>""";

  private static Path project(String schema) {
    return Projects.write(
        Projects.temporary(),
        "db/api.yaml",
        "migrations: {path: src/main/resources/config/master.xml, placeholders: {first: 7}, contexts: [prod]}",
        "src/main/resources/config/master.xml",
        MASTER.formatted(schema),
        "src/main/resources/config/notes.yaml",
        "databaseChangeLog: [changeSet: {id: notes, author: a, changes: [createTable: {tableName: notes, columns: [column: {name: id, type: int, constraints: {primaryKey: true}}]}]}]");
  }

  private static Path project() {
    return project("http://www.liquibase.org/xml/ns/dbchangelog/dbchangelog-latest.xsd");
  }

  private static Migrations migrations(Path project) {
    return Trestle.builder()
        .environment(Environment.of(Map.of("BASE_DIR", project.toString())))
        .migrations();
  }

  @Test
  void aTestServesItsTablesAndNotItsHistory() {
    try (TestServer server =
        TestServer.builder().setting("BASE_DIR", project().toString()).start()) {
      assertThat(ids(server.admin().get("/api/notes"))).containsExactly(7);
      server.admin().get("/api/databasechangelog").expect(404);
    }
  }

  @Test
  void classesAreGeneratedFromIt() {
    Path project = project();
    List<Codegen.Output> outputs = List.of(new Codegen.Output(List.of("public"), "p"));
    BooleanSupplier generate =
        () ->
            Codegen.generate(
                ApiFile.migrations(project, Platform.PLAIN), project.resolve("out"), outputs);
    assertThat(List.of(generate.getAsBoolean(), generate.getAsBoolean()))
        .containsExactly(true, false);
    assertThat(project.resolve("out/p/tables").toFile().list())
        .containsExactlyInAnyOrder("Notes.java", "records");
  }

  @Test
  void aProgramStepsThroughItWithNoServer() {
    Migrations migrations = migrations(project());
    assertThat(migrations.up()).contains("config/notes.yaml::notes::a");
    assertThat(migrations.status())
        .extracting(Migrations.Status::state)
        .containsExactly(Migrations.State.APPLIED, Migrations.State.PENDING);
    assertThat(migrations.migrate()).containsExactly("config/master.xml::rows::a");
    assertThat(migrations.down()).contains("config/master.xml::rows::a");
    assertThat(migrations.migrate()).hasSize(1);
  }

  @Test
  void aProgramStepsThroughPlainFilesToo() {
    Migrations migrations =
        migrations(
            Projects.of(
                "-- migrate:up\ncreate table a (id int);\n-- migrate:down\ndrop table a;", ""));
    assertThat(migrations.status())
        .containsExactly(new Migrations.Status("001_schema.sql", Migrations.State.PENDING));
    assertThat(List.of(migrations.up(), migrations.up(), migrations.down()))
        .containsExactly(
            Optional.of("001_schema.sql"), Optional.empty(), Optional.of("001_schema.sql"));
  }

  @Test
  void noSchemaIsFetched() throws IOException {
    try (ServerSocketChannel site =
        ServerSocketChannel.open()
            .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))) {
      Path project = project("http://127.0.0.1:" + site.socket().getLocalPort() + "/own.xsd");
      assertThatThrownBy(() -> ApiFile.migrations(project, Platform.PLAIN).fingerprint())
          .hasMessageContaining("own.xsd");
      site.configureBlocking(false);
      assertThat(site.accept()).isNull();
    }
  }
}
