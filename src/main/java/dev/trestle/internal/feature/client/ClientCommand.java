package dev.trestle.internal.feature.client;

import dev.trestle.internal.feature.CommandHost;
import dev.trestle.service.StartupException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** Writes the client, and changes no database for it. */
@Command(name = "client", description = "Writes a TypeScript client whose types follow the API.")
final class ClientCommand implements Runnable {
  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private CommandHost cli;

  @Option(
      names = "--out",
      paramLabel = "FILE",
      description =
          "The file, such as src/api.ts. By default, the one that client names in db/api.yaml.")
  private @Nullable Path out;

  @Override
  public void run() {
    if (out != null && !ClientFeature.isTypeScript(out.toString())) {
      throw new StartupException(
          "The client is TypeScript with its code, so --out needs a name such as api.ts.");
    }
    try (CommandHost.Started application = cli.startForSchema()) {
      Path file =
          out == null ? ClientFeature.Declared.of(application.api().definition()).file : out;
      if (file == null) {
        throw new StartupException(
            "Name the client's file with --out, or with client in db/api.yaml.");
      }
      CommandHost.print(
          ClientFeature.write(application.api(), file)
              ? "Wrote " + file
              : file + " is up to date.");
    }
  }
}
