package dev.trestle.internal.feature.review;

import dev.trestle.http.Access;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Review;
import java.util.List;

/** Gives each version of the API its {@link Review}, and serves that to admins. */
public final class ReviewFeature implements Feature {
  @Override
  public List<Class<?>> commands() {
    return List.of(CheckCommand.class);
  }

  @Override
  public void install(Installation app) {
    app.forEachApi(
        api -> {
          Findings findings = new Findings(api, app.node().config(), app.node().database());
          api.keep(Review.class, findings);
          api.routes(
              BuiltIn.ADMIN,
              routes ->
                  routes
                      .get("/admin/check")
                      .summary("List what is unsafe or slow")
                      .access(Access.ADMIN)
                      .returns(200, CheckReport.class)
                      .handle(call -> findings.report()));
        });
  }
}
