package dev.trestle.internal.app;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.config.Setting;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.service.Managed;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jooq.exception.DataAccessException;
import org.junit.jupiter.api.Test;

class ServicesTest {
  private final List<String> log = new CopyOnWriteArrayList<>();

  class Part implements Managed {
    @Override
    public void init() {
      log.add("init " + getClass().getSimpleName());
    }

    @Override
    public void ready() {
      log.add("ready " + getClass().getSimpleName());
    }

    @Override
    public void shutdown() {
      log.add("shutdown " + getClass().getSimpleName());
    }
  }

  class Store extends Part {}

  class Till extends Part {
    Till(Store store) {}
  }

  record Sold(int id) {}

  private static TestServer.Builder server(Module... modules) {
    return Projects.server("create table t (id int primary key)", "", modules);
  }

  private void till(Trestle.Builder app) {
    app.provide(Till.class, services -> new Till(services.service(Store.class)));
  }

  @Test
  void theLifeCycleFollowsDependencies() {
    try (TestServer server =
        server(this::till, app -> app.provide(Store.class, services -> new Store())).start()) {
      assertThat(server.service(Store.class)).isSameAs(server.service(Store.class));
    }
    assertThat(log)
        .containsExactly(
            "init Store",
            "init Till",
            "ready Store",
            "ready Till",
            "shutdown Till",
            "shutdown Store");
  }

  @Test
  void aMissingOrCircularServiceShowsItsChain() {
    assertThatThrownBy(() -> server(this::till).start())
        .hasMessageContainingAll("Nothing provides", "Till -> Store");
    assertThatThrownBy(
            () ->
                server(
                        this::till,
                        app ->
                            app.provide(
                                Store.class,
                                services -> {
                                  services.service(Till.class);
                                  return new Store();
                                }))
                    .start())
        .hasMessageContaining("Till -> Store -> Till");
  }

  @Test
  void aFailedStartClosesWhatItOpened() {
    assertThatThrownBy(
            () ->
                server(
                        app ->
                            app.provide(Store.class, services -> new Store())
                                .provide(
                                    String.class,
                                    services -> {
                                      throw new IllegalStateException("No key");
                                    }))
                    .start())
        .hasMessageContaining("No key");
    assertThat(log).containsExactly("init Store", "shutdown Store");
  }

  @Test
  void aTestReplacesServicesSettingsAndTime() {
    Setting<Integer> size = Setting.integer("size");
    Module module =
        app ->
            app.settings(size)
                .provide(String.class, services -> "real")
                .get("/all")
                .handle(
                    call ->
                        List.of(
                            call.service(String.class),
                            call.config().get(size),
                            call.clock().instant()));
    try (TestServer server =
        server(module).replace(String.class, "fake").setting("SIZE", "3").start()) {
      server.clock().set(Instant.EPOCH);
      server.clock().advance(Duration.ofDays(1));
      assertThat(server.client().get("/all").json())
          .isEqualTo(json("['fake',3,'1970-01-02T00:00:00Z']"));
    }
    assertThatThrownBy(() -> server(module).start()).hasMessageContaining("SIZE (not set)");
  }

  @Test
  void aTestTakesNoDatabaseFromTheEnvFile() {
    Path project =
        Projects.write(
            Projects.of("create table t ()", ""),
            ".env",
            "DATABASE_URL=postgres://127.0.0.1:1/x\nDATABASE_DIRECT_URL=postgres://127.0.0.1:1/x\nDATA_DIR=mine");
    try (TestServer server = TestServer.builder().setting("BASE_DIR", project.toString()).start()) {
      server.client().get("/api/t").expect(200);
    }
    assertThat(project.resolve("mine")).doesNotExist();
  }

  @Test
  void everyRoleHasTheSameServices() {
    try (TestServer database = server().start()) {
      Map<String, String> variables =
          Map.of(
              "PORT",
              "0",
              "BASE_DIR",
              Projects.temporary().toString(),
              "DATABASE_URL",
              database.config().get(DatabaseSettings.URL).orElseThrow().reveal());
      try (Trestle script =
              Trestle.builder()
                  .environment(Environment.of(variables))
                  .start(Trestle.Role.HEADLESS);
          Trestle worker =
              Trestle.builder().environment(Environment.of(variables)).start(Trestle.Role.WORKER)) {
        script.sql().execute("insert into t values (1)");
        assertThat(worker.sql().fetchValue("select id from t")).isEqualTo(1);
        assertThatThrownBy(script::url).isInstanceOf(IllegalStateException.class);
        TestClient.of(worker.url()).get("/health").expect(200);
        TestClient.of(worker.url()).get("/api/t").expect(404);
      }
    }
  }

  @Test
  void eventsFollowTheCommitAndListenersFailAlone() {
    Module module =
        app ->
            app.on(
                    Sold.class,
                    (sold, services) -> {
                      throw new IllegalStateException("A listener's own fault");
                    })
                .on(Sold.class, (sold, services) -> log.add("sold " + sold.id));
    try (TestServer server = server(module).start()) {
      Consumer<Integer> rolledBack =
          id ->
              assertThatThrownBy(
                      () ->
                          server.transaction(
                              () -> {
                                server.publish(new Sold(id));
                                return server.sql().execute("insert into t values (null)");
                              }))
                  .isInstanceOf(DataAccessException.class);
      rolledBack.accept(1);
      server.transaction(
          () -> {
            server.publish(new Sold(2));
            rolledBack.accept(3);
            return log.add("committing");
          });
      server.publish(new Sold(4));
    }
    assertThat(log).containsExactly("committing", "sold 2", "sold 4");
  }
}
