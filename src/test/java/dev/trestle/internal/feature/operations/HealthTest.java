package dev.trestle.internal.feature.operations;

import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.Trestle;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HealthTest {
  private static final AtomicBoolean SEARCH = new AtomicBoolean();
  private static final AtomicBoolean LICENCE = new AtomicBoolean();

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          "select 1",
          "",
          app ->
              app.healthCheck("search", services -> SEARCH.get())
                  .readinessCheck(
                      "licence",
                      services -> {
                        if (!LICENCE.get()) {
                          throw new IllegalStateException("a secret reason");
                        }
                        return true;
                      }));

  @ParameterizedTest
  @CsvSource({
    "true,true,200,ok,ok,ok",
    "false,true,200,degraded,down,ok",
    "true,false,503,down,ok,down"
  })
  void aModuleAddsChecks(
      boolean search,
      boolean licence,
      int status,
      String overall,
      String searchState,
      String licenceState) {
    SEARCH.set(search);
    LICENCE.set(licence);
    assertThat(api.client().get("/health/ready").expect(status).json())
        .isEqualTo(
            json(
                "{'status':'%s','checks':{'database':{'status':'ok'},'search':{'status':'%s'},'licence':{'status':'%s'}}}"
                    .formatted(overall, searchState, licenceState)));
    api.client().get("/health/live").expect(200);
  }

  @Test
  void aNameIsTakenOnce() {
    assertThatThrownBy(() -> Trestle.builder().healthCheck("database", services -> true))
        .hasMessageContaining("Rename");
  }
}
