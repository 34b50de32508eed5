package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds access that is often meant, and dangerous where it is not. Only {@code check} tells of it.
 */
public record AccessReview(ApiModel model) {
  private static final List<Operation> WRITES =
      List.of(Operation.CREATE, Operation.UPDATE, Operation.DELETE);

  /** What is left to policies has {@link PolicyWarnings}. */
  public List<Warning> findings() {
    List<Warning> found = new ArrayList<>();
    for (ApiResource resource : model.resources().values()) {
      if (!resource.isLeftToPolicies()) {
        publicWrite(resource).ifPresent(found::add);
        openView(resource).ifPresent(found::add);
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
                    new Warning(
                        Warning.Kind.PUBLIC_WRITE,
                        "rpc/" + name,
                        "Anybody can call the function " + name + ", which may write.",
                        "If it only reads, declare it stable. Or write in db/api.yaml: functions: {"
                            + name
                            + ": {access: user}}"));
              }
            });
    return found;
  }

  private static Optional<Warning> publicWrite(ApiResource resource) {
    List<String> open =
        WRITES.stream()
            .filter(
                operation ->
                    resource.supports(operation)
                        && !resource.permit(operation, Audience.ANONYMOUS).isDenied())
            .map(Operation::verb)
            .toList();

    return Warnings.about(
        Warning.Kind.PUBLIC_WRITE,
        resource,
        open,
        "Anybody can %s rows of " + resource + " without signing in.",
        "Under resources."
            + resource
            + ".access in db/api.yaml, give "
            + String.join(", ", open)
            + " to user or owner instead of public, and keep any where.");
  }

  /** A view whose own rule picks the rows has been thought about. */
  private Optional<Warning> openView(ApiResource view) {
    List<String> tables =
        view.table().columns().stream()
            .flatMap(column -> Stream.ofNullable(column.view()))
            .flatMap(origin -> origin.reads().stream())
            .map(Column.Place::table)
            .distinct()
            .filter(
                table ->
                    view.audiences()
                        .anyMatch(
                            audience ->
                                view.permit(Operation.READ, audience).all()
                                    && !isOpen(table, audience)))
            .map(table -> model.resourceOf(table).map(ApiResource::name).orElse(table.toString()))
            .toList();
    return Warnings.about(
        Warning.Kind.OPEN_VIEW,
        view,
        tables,
        "The view " + view + " shows data of %s to callers who may not read all rows there.",
        "Under resources."
            + view
            + " in db/api.yaml, give it the same rule for reading, or write: access: admin");
  }

  private boolean isOpen(TableName table, Audience audience) {
    return model
        .resourceOf(table)
        .filter(resource -> resource.permit(Operation.READ, audience).all())
        .isPresent();
  }
}
