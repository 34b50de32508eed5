package dev.trestle.internal.feature.csv;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.log.ProgressBar;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.BackgroundCall;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;
import picocli.CommandLine.Spec;

/** Loads a CSV file as an admin's import over HTTP would. */
@Command(
    name = "import",
    modelTransformer = ImportCommand.Options.class,
    description = "Loads a CSV file, all or nothing. It keeps keys and timestamps.")
@SuppressWarnings("NullAway.Init")
public final class ImportCommand implements Runnable {
  @ParentCommand private CommandHost host;

  @Parameters(index = "0", paramLabel = "TABLE")
  private String table;

  @Parameters(index = "1", paramLabel = "FILE")
  private Path file;

  @Spec private CommandSpec command;

  @Option(
      names = {"--on-conflict", "--onConflict"},
      paramLabel = "FIELDS",
      description = "Updates the rows that have these unique values.")
  private @Nullable String onConflict;

  /** Gives the command each option of an import over HTTP, as --date-order and --dateOrder. */
  static final class Options implements IModelTransformer {
    @Override
    public CommandSpec transform(CommandSpec command) {
      for (CsvImport.Option option : CsvImport.KNOWN) {
        Stream<String> names =
            Stream.of(String.join("-", Names.words(option.name())), option.name()).distinct();
        OptionSpec.Builder flag =
            OptionSpec.builder(names.map(name -> "--" + name).toArray(String[]::new));
        if (!option.values().isEmpty()) {
          flag.type(String.class).paramLabel(option.values());
        }
        command.addOption(flag.description(option.help()).build());
      }
      return command;
    }
  }

  @Override
  public void run() {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      throw new StartupException(file + " is not a file that can be read.");
    }
    NodeRole.Mode mode = options().flag("dryRun") ? NodeRole.Mode.DRY_RUN : NodeRole.Mode.USUAL;
    try (CommandHost.Started app = host.start(NodeRole.DATA.in(mode));
        ProgressBar bar = new ProgressBar(this::lines)) {
      Rows rows = app.rows().as(Identity.SYSTEM, new BackgroundCall(app));
      ApiResource resource = ExportCommand.resource(app.rows().model(), table);
      Creation creation =
          Creation.of(
              rows, rows.write(resource, Operation.CREATE), Map.of(), onConflict, any -> false);
      CommandHost.print(new CsvImport(file, null, options()).load(creation, bar).toString());
    } catch (InvalidQuery | DataAccessException e) {
      throw new StartupException(
          String.valueOf(e.getMessage()).replace("query.", "The option "), e);
    } catch (Problem refusal) {
      throw new StartupException(CsvImport.explain(refusal), refusal);
    }
  }

  private QueryString options() {
    List<QueryString.Parameter> given = new ArrayList<>();
    for (String name : CsvImport.OPTIONS) {
      Object value = command.findOption(name).getValue();
      if (value != null) {
        given.add(new QueryString.Parameter(name, value.toString()));
      }
    }
    return new QueryString(given);
  }

  private long lines() {
    try (Stream<String> lines = Files.lines(file, ISO_8859_1)) {
      return lines.count() - 1;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
