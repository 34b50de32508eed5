package dev.trestle.testing;

import static dev.trestle.example.db.Tables.TASKS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.Trestle;
import dev.trestle.http.Access;
import io.javalin.Javalin;
import java.util.Map;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The extension around an application that uses the plug-in. */
class JavalinExtensionTest {
  @RegisterExtension
  static final TrestleExtension api =
      TrestleExtension.javalin(
          pool ->
              Javalin.create(
                  config -> {
                    config.registerPlugin(
                        Trestle.plugin(
                            pool,
                            app ->
                                app.prefix("/crud")
                                    .resource(TASKS, tasks -> tasks.access(Access.PUBLIC))));
                    config.routes.get(
                        "/count", http -> http.json(Trestle.call(http).rows(TASKS).count()));
                  }));

  @RepeatedTest(2)
  void eachTestStartsWithTheSameRows() {
    assertThat(
            api.client()
                .post("/crud/tasks", Map.of("title", "One more"))
                .expect(201)
                .json()
                .get("id")
                .asInt())
        .isEqualTo(4);
    assertThat(api.client().get("/count").text()).isEqualTo("4");
    assertThat(api.sql().fetchCount(TASKS)).isEqualTo(4);
  }
}
