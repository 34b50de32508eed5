package dev.trestle.internal.feature.review;

import dev.trestle.internal.app.cli.Cli;
import dev.trestle.internal.app.cli.ReadOnlyStart;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.feature.Review;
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
    try (Application application = start(cli.project())) {
      Review review = application.api().review();
      CommandHost.print(review.report(json));
      return review.all().stream().anyMatch(finding -> finding.kind().level == Finding.Level.UNSAFE)
          ? 1
          : 0;
    }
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
}
