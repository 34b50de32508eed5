package dev.trestle.internal.feature.csv;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.rows.engine.Creation;
import dev.trestle.internal.rows.engine.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Loads a CSV file as an admin's import over HTTP would. */
@Command(
    name = "import",
    description = "Loads a CSV file, all or nothing. It keeps keys and timestamps.")
@SuppressWarnings("NullAway.Init")
public final class ImportCommand implements Runnable {
  @ParentCommand private CommandHost host;

  @Parameters(index = "0", paramLabel = "TABLE")
  private String table;

  @Parameters(index = "1", paramLabel = "FILE")
  private Path file;

  @Option(
      names = {"--dry-run", "--dryRun"},
      description = "Checks everything, and stores nothing.")
  private boolean dryRun;

  @Option(
      names = {"--on-conflict", "--onConflict"},
      paramLabel = "FIELDS",
      description = "Updates the rows that have these unique values.")
  private @Nullable String onConflict;

  @Option(names = "--delimiter", description = "One character, or tab.")
  private @Nullable String delimiter;

  @Option(names = "--encoding", description = "Such as windows-1250.")
  private @Nullable String encoding;

  @Option(names = "--decimal", paramLabel = "point|comma", description = "The decimal mark.")
  private @Nullable String decimal;

  @Option(
      names = {"--date-order", "--dateOrder"},
      paramLabel = "dmy|mdy",
      description = "Whether the day or the month comes first.")
  private @Nullable String dateOrder;

  @Option(
      names = "--totals",
      paramLabel = "skip|keep",
      description = "What to do with a last row of totals.")
  private @Nullable String totals;

  @Option(
      names = {"--repeated-header", "--repeatedHeader"},
      paramLabel = "skip|keep",
      description = "What to do with a row that repeats the header.")
  private @Nullable String repeatedHeader;

  @Option(
      names = {"--trailing-cells", "--trailingCells"},
      paramLabel = "skip",
      description = "Passes over empty cells beyond the last heading.")
  private @Nullable String trailingCells;

  @Option(
      names = "--exponents",
      paramLabel = "keep",
      description = "Takes a whole number such as 1.2E+15 as exact.")
  private @Nullable String exponents;

  @Option(
      names = {"--skip-columns", "--skipColumns"},
      paramLabel = "HEADINGS",
      description = "Passes over the columns with these headings.")
  private @Nullable String skipColumns;

  @Override
  public void run() {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      throw new StartupException(file + " is not a file that can be read.");
    }
    try (CommandHost.Started app = host.start(NodeRole.DATA);
        ProgressBar bar = new ProgressBar(this::lines)) {
      Rows rows = app.rows().as(Identity.SYSTEM, new CommandCall(app));
      ApiResource resource = ExportCommand.resource(app.rows().model(), table);
      Creation creation = Creation.of(rows, resource, Map.of(), onConflict, any -> false);
      CommandHost.print(new CsvImport(file, null, options()).load(creation, bar).toString());
    } catch (InvalidQuery | DataAccessException e) {
      throw new StartupException(
          String.valueOf(e.getMessage()).replace("query.", "The option "), e);
    } catch (Problem refusal) {
      String rest =
          Json.tree(refusal.members().get("details"))
              .valueStream()
              .skip(1)
              .map(fault -> "\n" + CsvImport.describe(fault))
              .collect(Collectors.joining());
      throw new StartupException(
          refusal.detail()
              + (refusal.members().containsKey("line")
                  ? " (line " + refusal.members().get("line") + ")"
                  : "")
              + rest,
          refusal);
    }
  }

  private QueryString options() {
    List<@Nullable String> values =
        Arrays.asList(
            Boolean.toString(dryRun),
            delimiter,
            encoding,
            decimal,
            dateOrder,
            totals,
            repeatedHeader,
            trailingCells,
            exponents,
            skipColumns);
    return new QueryString(
        IntStream.range(0, values.size())
            .boxed()
            .flatMap(
                i ->
                    Stream.ofNullable(values.get(i))
                        .map(value -> new QueryString.Parameter(CsvImport.OPTIONS.get(i), value)))
            .toList());
  }

  private long lines() {
    try (Stream<String> lines = Files.lines(file, ISO_8859_1)) {
      return lines.count() - 1;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
