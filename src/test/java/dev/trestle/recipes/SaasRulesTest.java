package dev.trestle.recipes;

import dev.trestle.testing.TestApi;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.extension.RegisterExtension;

class SaasRulesTest extends SaasSuite {
  private static final Recipe RECIPE = of("recipe-saas.md");
  @RegisterExtension static final TrestleExtension api = RECIPE.serve();

  @Override
  Recipe recipe() {
    return RECIPE;
  }

  @Override
  TestApi api() {
    return api;
  }

  @Override
  int foreign() {
    return 400;
  }
}
