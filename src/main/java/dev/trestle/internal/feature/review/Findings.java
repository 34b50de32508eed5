package dev.trestle.internal.feature.review;

import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Finding;
import dev.trestle.internal.rows.model.RuleCheck;
import dev.trestle.internal.server.OpenMode;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * What is unsafe or slow about one version of the API, less what the project accepts. The start, a
 * reload and {@code check} all read this one list.
 */
public final class Findings {
  final List<Supplier<Stream<Finding>>> ofFeatures = new ArrayList<>();
  private final Project project;
  private final RowStore rows;
  private final Lazy<List<Finding>> found = new Lazy<>(this::find);

  Findings(Project project, RowStore rows) {
    this.project = project;
    this.rows = rows;
  }

  /** All but the advice on indexes, which takes time to work out and would crowd a log. */
  List<Finding> warnings() {
    return unaccepted(found.get().stream());
  }

  /** Refuses to serve rows past a rule or a policy, unless the project has accepted that. */
  void requireSafe() {
    List<String> unsafe =
        warnings().stream()
            .filter(finding -> finding.kind().stopsTheStart())
            .flatMap(Finding::apart)
            .map(
                finding ->
                    "%1$s: %2$s If that is meant, write check: {accept: [\"%1$s\"]} in db/api.yaml, or app.accept(\"%1$s\") in Java."
                        .formatted(finding.id(), finding))
            .toList();
    if (!unsafe.isEmpty()) {
      throw new StartupException(String.join("\n", unsafe));
    }
  }

  /** The worst first. */
  public List<Finding> all() {
    List<Finding> all =
        Stream.concat(found.get().stream(), rows.missingIndexes().stream())
            .flatMap(Finding::apart)
            .distinct()
            .toList();
    return unaccepted(
        Stream.concat(all.stream(), idleAccepts(all))
            .sorted(Comparator.comparing(finding -> finding.kind().level)));
  }

  /** Settings differ from one place to the next, so one that is accepted need not be found here. */
  private Stream<Finding> idleAccepts(List<Finding> found) {
    List<String> ids = found.stream().map(Finding::id).toList();
    return project.api().accepted.stream()
        .filter(id -> !ids.contains(id.name()) && !id.name().startsWith(Finding.Kind.SETTING + ":"))
        .map(
            id ->
                new Finding(
                    Finding.Kind.IDLE_ACCEPT,
                    id.name(),
                    id.origin()
                        + ": "
                        + Names.shown(id.name())
                        + " is accepted, but is no finding.",
                    "Take it out of check.accept, or app.accept."));
  }

  private List<Finding> unaccepted(Stream<Finding> found) {
    return found.flatMap(one -> one.without(project.api().accepted).stream()).toList();
  }

  private List<Finding> find() {
    return Stream.of(
            // `check` does not listen, and must find what the start would.
            new AccessReview(rows.model(), OpenMode.isOn(project.config(), true))
                .findings().stream(),
            new SettingsReview(project.config()).findings(),
            new DeclarationReview(rows.model(), project.api().otherGrants).all().stream(),
            rows.warnings().stream(),
            project.declared().routes().routes().stream()
                .flatMap(route -> route.warnings().stream()),
            rows.model().resources().values().stream().flatMap(Findings::idleRules),
            ofFeatures.stream().flatMap(Supplier::get))
        .flatMap(some -> some)
        .distinct()
        .toList();
  }

  private static Stream<Finding> idleRules(ApiResource resource) {
    return resource.fields().stream()
        .flatMap(RuleCheck::misfits)
        .map(
            fault ->
                new Finding(
                    Finding.Kind.IDLE_RULE,
                    resource,
                    resource + ": " + fault,
                    "It checks nothing there, so remove it."));
  }
}
