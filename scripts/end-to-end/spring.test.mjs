// Trestle as a test dependency of a Spring Boot application, with no version overridden.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { cleanUp, folder, jar, root, run } from "../support/processes.mjs";

const dependency = (group, name, more = "") =>
  `<dependency><groupId>${group}</groupId><artifactId>${name}</artifactId>${more}</dependency>`;
const starter = (name, more) => dependency("org.springframework.boot", `spring-boot-starter-${name}`, more);
const TEST = "<scope>test</scope>";

const pom = (boot, flyway, version) => `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.springframework.boot</groupId><artifactId>spring-boot-starter-parent</artifactId><version>${boot}</version>
  </parent>
  <groupId>app</groupId><artifactId>app</artifactId><version>1</version>
  <dependencies>
    ${starter("jdbc")} ${starter("test", TEST)} ${flyway}
    ${dependency("org.flywaydb", "flyway-database-postgresql")} ${dependency("org.postgresql", "postgresql")}
    ${dependency("dev.trestle", "trestle", `<version>${version}</version>${TEST}`)}
  </dependencies>
</project>`;

const FILES = {
  "db/api.yaml": "migrations: src/main/resources/db/migration\nworkers: {count: {sql: select count(*) from notes}}",
  "src/main/resources/db/migration/V1__notes.sql": "create table notes (id serial primary key, title text not null);",
  "src/main/java/app/App.java": `package app;
    @org.springframework.boot.autoconfigure.SpringBootApplication
    public class App {}`,
  "src/test/java/app/AppTest.java": `package app;
    import static org.junit.jupiter.api.Assertions.*;
    import dev.trestle.testing.*;
    import org.junit.jupiter.api.*;
    import org.springframework.beans.factory.annotation.Autowired;
    import org.springframework.test.context.*;

    @org.springframework.boot.test.context.SpringBootTest
    class AppTest {
      @org.junit.jupiter.api.extension.RegisterExtension static final TrestleExtension api = TrestleExtension.of();
      @Autowired org.springframework.jdbc.core.JdbcTemplate jdbc;
      @Autowired org.flywaydb.core.Flyway flyway;

      @DynamicPropertySource
      static void database(DynamicPropertyRegistry properties) {
        properties.add("spring.datasource.url", () -> api.jdbcUrl());
        properties.add("spring.flyway.baseline-on-migrate", () -> true);
      }

      @Test
      void bothSeeOneDatabase() {
        assertNotNull(flyway.info().current());
        jdbc.update("insert into notes (title) values ('from Spring')");
        api.client().post("/api/notes", java.util.Map.of("title", "from Trestle")).expect(201);
        assertEquals(2, jdbc.queryForObject("select count(*) from notes", Integer.class));
        assertEquals(2, api.client().get("/api/notes?title.contains=from").json().at("/meta/total").asInt());
        api.client().post("/api/notes", "{}").expect(400);
        api.client().get("/api/notes?format=csv").expect(200);
        api.client().get("/openapi.json").expect(200);
        api.admin().get("/metrics").expect(200);
        api.admin().post("/admin/workers/count/run?wait=true", null).expect(200);
      }
    }`,
};

before(() => run("mvn", ["--batch-mode", "--quiet", "jar:jar", "install:install"], { cwd: root }));
after(cleanUp);

for (const [boot, flyway] of [
  ["3.5.16", dependency("org.flywaydb", "flyway-core")],
  ["4.0.10", starter("flyway")],
]) {
  test(`Spring Boot ${boot}`, () => {
    const version = run("java", ["-jar", jar, "--version"]).trim().split(" ")[1];
    const project = folder({ ...FILES, "pom.xml": pom(boot, flyway, version) });
    assert.match(run("mvn", ["--batch-mode", "test"], { cwd: project }), /Tests run: 1, Failures: 0, Errors: 0/);
  });
}
