package dev.trestle.internal.feature.review;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Finding;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Finds access that is often meant, and dangerous where it is not.
 *
 * @param openMode whether a resource with no rule may be open to everybody
 */
record AccessReview(ApiModel model, boolean openMode) {
  private static final List<Operation> WRITES =
      List.of(Operation.CREATE, Operation.UPDATE, Operation.DELETE);

  List<Finding> findings() {
    List<Finding> found = new ArrayList<>();
    new PolicyWarnings(model, openMode).all().forEach(found::add);
    new Bypasses(model).all().forEach(found::add);
    for (ApiResource resource : model.resources().values()) {
      if (!resource.access().isLeftToPolicies()) {
        publicWrite(resource).ifPresent(found::add);
      }
    }
    model
        .functions()
        .forEach(
            (name, overloads) -> {
              if (overloads.stream()
                  .anyMatch(
                      one ->
                          one.mayWrite()
                              && one.spec().access() != null
                              && one.admits(Audience.ANONYMOUS))) {
                found.add(
                    new Finding(
                        Finding.Kind.PUBLIC_WRITE,
                        "rpc/" + name,
                        "Anybody can call the function " + name + ", which may write.",
                        "If it only reads, declare it stable. Or write in db/api.yaml: functions: {"
                            + name
                            + ": {access: user}}"));
              }
            });
    return found;
  }

  private static Optional<Finding> publicWrite(ApiResource resource) {
    List<String> open =
        WRITES.stream()
            .filter(
                operation ->
                    resource.access().supports(operation)
                        && !resource.access().permit(operation, Audience.ANONYMOUS).isDenied())
            .map(Operation::verb)
            .toList();

    return Finding.about(
        Finding.Kind.PUBLIC_WRITE,
        resource,
        open,
        "Anybody can %s rows of " + resource + " without signing in.",
        "Under resources."
            + resource
            + ".access in db/api.yaml, give "
            + String.join(", ", open)
            + " to user or owner instead of public, and keep any where.");
  }
}
