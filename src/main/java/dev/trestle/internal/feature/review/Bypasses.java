package dev.trestle.internal.feature.review;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.ResourceAccess;
import dev.trestle.internal.rows.model.RowSecurity;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Code;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Routine;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.catalog.ViewInfo;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the views and functions that give callers rows which a table's rule or policies keep from
 * them.
 */
record Bypasses(ApiModel model) {

  Stream<Finding> all() {
    return Stream.of(
            model.resources().values().stream()
                .filter(resource -> resource.table().view())
                .map(this::openView),
            model.functions().values().stream().flatMap(List::stream).map(this::openFunction),
            model.resources().values().stream()
                .flatMap(
                    resource ->
                        resource.derived().computed().stream()
                            .map(field -> openField(resource, field))))
        .flatMap(some -> some)
        .flatMap(Optional::stream);
  }

  private Optional<Finding> openView(ApiResource view) {
    Map<Operation, List<String>> passed = new EnumMap<>(Operation.class);
    ViewInfo query = view.table().definition();
    List<TableName> byCode = tablesIn(query.code()).toList();
    for (Operation operation : Operation.values()) {
      List<String> tables =
          (operation == Operation.READ
                  ? Stream.concat(query.reads().stream(), byCode.stream())
                  : written(view))
              .filter(table -> isPassedBy(view, table, operation, byCode.contains(table)))
              .map(model::nameOf)
              .distinct()
              .toList();
      if (!tables.isEmpty()) {
        passed.put(operation, tables);
      }
    }
    String verbs = passed.keySet().stream().map(Operation::verb).collect(Collectors.joining(", "));
    return Finding.about(
        Finding.Kind.OPEN_VIEW,
        view,
        passed.values().stream().flatMap(List::stream).distinct().toList(),
        "The view "
            + view
            + " lets callers "
            + verbs
            + " rows of %s that the rule or the policies there keep from them.",
        passed.getOrDefault(Operation.READ, List.of()).stream()
                .anyMatch(byCode.stream().map(model::nameOf).toList()::contains)
            ? "A function that the view calls may read them, and no rule reaches into a function. Under resources."
                + view
                + " in db/api.yaml, write access: admin. If the view's SQL keeps the rows apart, accept this."
            : "Under resources."
                + view
                + " in db/api.yaml, give it the table's rule, or write access: admin.");
  }

  /** The tables whose columns a view shows as they are. */
  private static Stream<TableName> written(ApiResource view) {
    return view.fields().stream().flatMap(ViewRule::sources).map(Column.Place::table);
  }

  /**
   * Under {@code rowSecurity}, {@link AccessReview} finds a view whose own query passes policies.
   */
  private boolean isPassedBy(
      ApiResource view, TableName table, Operation operation, boolean byCode) {
    ViewInfo query = view.table().definition();
    boolean codeAsOwner = byCode && query.code().asOwner();
    boolean pastPolicies =
        (codeAsOwner || view.access().databaseGrants().security() == null)
            && isPastPolicies(table, codeAsOwner || query.asOwner());
    for (Audience audience : view.access().audiences().toList()) {
      Permit own =
          view.access().supports(operation)
              ? view.access().permit(operation, audience)
              : Permit.NONE;
      Permit under = pastPolicies ? Permit.NONE : ruleOf(table, operation, audience);
      Predicate<Grant> wider =
          entry ->
              byCode
                  || under.grants().stream().noneMatch(other -> repeats(view, entry, table, other));
      if (!under.all() && (own.all() || own.grants().stream().anyMatch(wider))) {
        return true;
      }
    }
    return false;
  }

  private boolean repeats(ApiResource view, Grant own, TableName table, Grant under) {
    return model
        .resourceOf(rootOf(table))
        .filter(ruled -> new ViewRule(view, ruled, model.catalog()).repeats(own, under))
        .isPresent();
  }

  private TableName rootOf(TableName table) {
    return model.catalog().table(table).map(TableInfo::partitionOf).orElse(table);
  }

  /** The rows that it returns of a served table pass that table's rule. */
  private Optional<Finding> openFunction(ApiFunction function) {
    RowSecurity security = function.security();
    List<Audience> callers =
        ResourceAccess.audiences(
                Objects.requireNonNullElse(function.spec().access(), List.<Grant>of()).stream(),
                security)
            .filter(function::admits)
            .toList();
    return open(function.name(), function.routine(), function.result(), callers);
  }

  private Optional<Finding> openField(ApiResource resource, ApiField field) {
    List<Audience> readers =
        resource
            .access()
            .audiences()
            .filter(audience -> resource.access().allows(Operation.READ, audience))
            .toList();
    return model.catalog().routines().stream()
        .filter(
            routine -> new ApiField.Derivation.Computed(routine.name()).equals(field.derivation()))
        .flatMap(routine -> open(routine.name().name(), routine, resource, readers).stream())
        .findFirst();
  }

  private Optional<Finding> open(
      String name, Routine routine, ApiResource guarded, List<Audience> callers) {
    boolean asOwner = routine.code().asOwner();
    boolean underRole = !model.catalog().roles().byName().isEmpty();
    List<String> tables =
        tablesIn(routine.code())
            .filter(table -> !table.equals(guarded.table().name()))
            .filter(
                table ->
                    callers.stream()
                            .anyMatch(audience -> !ruleOf(table, Operation.READ, audience).all())
                        || (!callers.isEmpty()
                            && (asOwner || !underRole)
                            && isPastPolicies(table, asOwner)))
            .map(model::nameOf)
            .toList();
    return Finding.about(
        Finding.Kind.OPEN_FUNCTION,
        name,
        tables,
        "The function "
            + name
            + " reads %s, past the rule or the policies that keep rows there from its callers.",
        "Return setof the table, so that its rule applies, or let fewer call it. If the function checks the caller itself, accept this.");
  }

  private Stream<TableName> tablesIn(Code code) {
    Catalog catalog = model.catalog();
    return code.parts().isEmpty()
        ? Stream.empty()
        : Stream.concat(catalog.tables().keySet().stream(), catalog.beneath().keySet().stream())
            .filter(code::mayRead);
  }

  /** A table with no rule keeps nothing from anybody: it is only closed until it has one. */
  private Permit ruleOf(TableName table, Operation operation, Audience audience) {
    return model
        .resourceOf(rootOf(table))
        .filter(resource -> resource.access().isDeclared() && resource.access().supports(operation))
        .map(resource -> Permit.of(resource.access().grants(operation), audience))
        .orElse(Permit.ALL);
  }

  private boolean isPastPolicies(TableName name, boolean asOwner) {
    return model
        .catalog()
        .table(name)
        .filter(table -> !table.view() && table.policies() != TableInfo.Policies.NONE)
        .filter(table -> asOwner || table.policies() == TableInfo.Policies.BYPASSED)
        .isPresent();
  }
}
