package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.feature.review.CheckReport;
import dev.trestle.internal.rows.model.Finding;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** Reviews a project, and changes no database for it. */
@Command(
    name = "check",
    description =
        "Prints what is unsafe or slow, and how to mend it. Exits 1 if anything is unsafe.")
final class CheckCommand implements Callable<Integer> {
  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private Cli cli;

  @Option(names = "--json", description = "Prints the findings as JSON.")
  private boolean json;

  @Override
  public Integer call() {
    Project project = cli.project();
    List<Finding> findings;
    try (Application application = start(project)) {
      findings = application.findings();
    }
    boolean production = AppSettings.isProduction(project.config());
    CommandHost.print(
        json
            ? Json.tree(CheckReport.of(findings, project.config())).toPrettyString()
            : asText(findings, production));
    return count(findings, Finding.Level.UNSAFE) == 0 ? 0 : 1;
  }

  /** With no DATABASE_URL, what counts is what the migrations make. */
  private static Application start(Project project) {
    NodeRole role = NodeRole.NONE.in(NodeRole.Mode.READ_ONLY);
    if (project.isEmbedded() && project.migratesOnStart()) {
      return ReadOnlyStart.onScratch(project, role);
    }
    ReadOnlyStart.requireDatabase(project);
    return ReadOnlyStart.upToDate(project, role);
  }

  private static String asText(List<Finding> findings, boolean production) {
    StringBuilder text = new StringBuilder();
    for (Finding finding : findings) {
      text.append(
          "%-7s %s\n        %s\n        %s\n\n"
              .formatted(level(finding), finding.id(), finding.problem(), finding.fix()));
    }
    text.append(
        findings.isEmpty()
            ? "No findings."
            : "%s unsafe, %s slow, %s to note. To accept one, write in db/api.yaml: check: {accept: [\"%s\"]}"
                .formatted(
                    count(findings, Finding.Level.UNSAFE),
                    count(findings, Finding.Level.SLOW),
                    count(findings, Finding.Level.NOTE),
                    findings.get(0).id()));
    return text.append(production ? "" : "\nSettings are checked only with APP_ENV=production.")
        .toString();
  }

  private static String level(Finding finding) {
    return finding.kind().level.name().toLowerCase(Locale.ROOT);
  }

  private static long count(List<Finding> findings, Finding.Level level) {
    return findings.stream().filter(finding -> finding.kind().level == level).count();
  }
}
