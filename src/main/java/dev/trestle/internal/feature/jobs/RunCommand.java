package dev.trestle.internal.feature.jobs;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.StartupException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Runs one worker, and waits for its end. */
@Command(
    name = "run",
    description = "Runs one worker, with no HTTP server. The exit status tells how it went.")
@SuppressWarnings("NullAway.Init")
public final class RunCommand implements Callable<Integer> {
  @ParentCommand private CommandHost host;

  @Parameters(paramLabel = "WORKER")
  private String name;

  @Override
  public Integer call() {

    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    long patience = host.config().get(AppSettings.SHUTDOWN_TIMEOUT).toMillis();
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> ended.completeOnTimeout(false, patience, TimeUnit.MILLISECONDS).join(),
                "trestle-shutdown"));
    try (CommandHost.Started app = host.start(NodeRole.NONE.running(List.of(name)))) {
      Outbox outbox = app.service(Outbox.class);
      Run run = outbox.history.await(trigger(outbox), Duration.ofDays(365));
      CommandHost.print(Json.text(run));
      return run.status().equals("succeeded") ? 0 : 1;
    } finally {
      ended.complete(true);
    }
  }

  /** A run that is under way may be a dead node's, which only a node that stays can take over. */
  private long trigger(Outbox outbox) {
    if (!outbox.workers().contains(name)) {
      throw new StartupException(
          name + " is a queue. To work on it, use: serve --role worker --workers " + name);
    }
    return outbox
        .trigger(name)
        .orElseGet(
            () -> {
              System.err.println(name + " is queued or running already. Waiting for that run.");
              return outbox.history.last(name).orElseThrow().id();
            });
  }
}
