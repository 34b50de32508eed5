package dev.trestle.internal.feature.review;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.CommandHost;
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
  private CommandHost cli;

  @Option(names = "--json", description = "Prints the findings as JSON.")
  private boolean json;

  @Override
  public Integer call() {
    try (CommandHost.Started application = cli.startForReview()) {
      CheckReport report = ((Findings) application.api().part(Review.class)).report();
      CommandHost.print(json ? Json.tree(report).toPrettyString() : report.asText());
      return report.count("unsafe") > 0 ? 1 : 0;
    }
  }
}
