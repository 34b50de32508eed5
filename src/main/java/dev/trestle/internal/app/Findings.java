package dev.trestle.internal.app;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.engine.RowStore;
import dev.trestle.internal.rows.model.AccessReview;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.RuleCheck;
import dev.trestle.internal.rows.model.Warning;
import dev.trestle.internal.rows.model.Warnings;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** What is unsafe or slow about one version of the API, less what {@code db/api.yaml} accepts. */
public final class Findings {
  final List<Warning> ofFeatures = new ArrayList<>();
  final List<Supplier<Stream<Warning>>> reviews = new ArrayList<>();
  private final Project project;
  private final RowStore rows;

  Findings(Project project, RowStore rows) {
    this.project = project;
    this.rows = rows;
  }

  /** Those that the start logs. */
  List<Warning> warnings() {
    return unaccepted(ofTheStart());
  }

  /** Those that {@code check} shows, the worst first. */
  public List<Warning> all() {
    List<Warning> found =
        Stream.of(
                ofTheStart(),
                new AccessReview(rows.model()).findings().stream(),
                new SettingsReview(project.config()).findings(),
                reviews.stream().flatMap(Supplier::get),
                rows.missingIndexes().stream())
            .flatMap(some -> some)
            .flatMap(Warning::apart)
            .distinct()
            .toList();
    return unaccepted(
        Stream.concat(found.stream(), idleAccepts(found))
            .sorted(Comparator.comparing(finding -> finding.kind().level)));
  }

  /** Settings differ from one place to the next, so one that is accepted need not be found here. */
  private Stream<Warning> idleAccepts(List<Warning> found) {
    List<String> ids = found.stream().map(Warning::id).toList();
    return project.api().accepted.stream()
        .filter(id -> !ids.contains(id.name()) && !id.name().startsWith(Warning.Kind.SETTING + ":"))
        .map(
            id ->
                new Warning(
                    Warning.Kind.IDLE_ACCEPT,
                    id.name(),
                    id.origin()
                        + ": "
                        + Names.shown(id.name())
                        + " is accepted, but is no finding.",
                    "Take it out of check.accept."));
  }

  private List<Warning> unaccepted(Stream<Warning> found) {
    return found.flatMap(one -> one.without(project.api().accepted).stream()).toList();
  }

  private Stream<Warning> ofTheStart() {
    return Stream.of(
            new Warnings(rows.model(), project.api().otherGrants).all().stream(),
            rows.warnings().stream(),
            project.declared().routes().routes().stream()
                .flatMap(route -> route.warnings().stream()),
            rows.model().resources().values().stream().flatMap(Findings::idleRules),
            ofFeatures.stream())
        .flatMap(some -> some);
  }

  private static Stream<Warning> idleRules(ApiResource resource) {
    return resource.fields().stream()
        .flatMap(RuleCheck::misfits)
        .map(
            fault ->
                new Warning(
                    Warning.Kind.IDLE_RULE,
                    resource,
                    resource + ": " + fault,
                    "It checks nothing there, so remove it."));
  }
}
