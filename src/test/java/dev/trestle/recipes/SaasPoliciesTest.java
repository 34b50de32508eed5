package dev.trestle.recipes;

import dev.trestle.testing.TestApi;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.extension.RegisterExtension;

class SaasPoliciesTest extends SaasSuite {
  private static final Recipe RECIPE = of("row-security.md");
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
    return 403;
  }

  /** The database fills a part of the key, so a PUT creates no row. */
  @Override
  int putOfMembership(int refusal) {
    return 404;
  }
}
