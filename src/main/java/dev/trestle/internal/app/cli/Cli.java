package dev.trestle.internal.app.cli;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.trestle.config.Config;
import dev.trestle.config.ConfigException;
import dev.trestle.http.Problem;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.log.Logs;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.settings.Settings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.InvalidPathException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.apache.commons.io.output.CloseShieldOutputStream;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ScopeType;

/** The commands, and how their failures are shown. */
@Command(
    name = "trestle",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Cli.Version.class,
    subcommands = {
      ServeCommand.class,
      DevCommand.class,
      InitCommand.class,
      MigrateCommand.class,
      CodegenCommand.class,
      DbCommand.class,
      WarmUpCommand.class
    })
public final class Cli implements Callable<Integer>, CommandHost {
  private final Declarations declared;
  private final Lazy<Project> project = new Lazy<>(this::load);

  @Mixin private ServeCommand.Options serve = new ServeCommand.Options();

  private Cli(Declarations declared) {
    this.declared = declared;
  }

  /** Returns the exit status. */
  public static int run(Declarations declared, String... arguments) {
    JavaBuild.handOverIfAsked(declared);
    Cli cli = new Cli(declared);
    try {
      // A plain start is the common case, and parsing nothing would cost it a noticeable time.
      return arguments.length == 0 ? cli.call() : parser(cli).execute(arguments);
    } catch (RuntimeException e) {
      return report(e);
    }
  }

  private static CommandLine parser(Cli cli) {
    CommandLine parser = new CommandLine(cli);
    for (Feature feature : cli.declared.features()) {
      feature.commands().forEach(command -> parser.addSubcommand(new CommandLine(command)));
      feature
          .databaseCommands()
          .forEach(
              command ->
                  Objects.requireNonNull(parser.getSubcommands().get("db"))
                      .addSubcommand(new CommandLine(command)));
    }
    parser
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExpandAtFiles(false)
        .setExecutionExceptionHandler((thrown, command, parsed) -> report(thrown))
        .setParameterExceptionHandler(
            (thrown, arguments) -> {
              System.err.println(thrown.getMessage());
              CommandLine.UnmatchedArgumentException.printSuggestions(thrown, System.err);
              System.err.println(
                  "See: " + thrown.getCommandLine().getCommandSpec().qualifiedName() + " --help");
              return 2;
            });
    parser
        .getCommandSpec()
        .usageMessage()
        .description("Serves an API from the SQL in db/migrations. With no command, it serves.");
    return parser;
  }

  private static int report(Exception thrown) {
    if (thrown instanceof StartupException
        || thrown instanceof ConfigException
        || thrown instanceof Refusal
        || thrown instanceof Problem) {
      System.err.println(thrown.getMessage());
    } else if (thrown instanceof InvalidPathException path
        && !"UTF-8".equals(System.getProperty("sun.jnu.encoding"))) {
      System.err.println(
          "Java cannot open "
              + path.getInput()
              + " in this locale. Set LANG=C.UTF-8, or use the launcher.");
    } else {
      LoggerFactory.getLogger(Cli.class).error("Trestle failed", thrown);
    }
    return 1;
  }

  @Override
  public Integer call() {
    return ServeCommand.serve(this, serve);
  }

  @Command(description = "Prints the OpenAPI document.")
  void openapi() throws IOException {
    OutputStream kept = CloseShieldOutputStream.wrap(System.out);
    try (Application application = ReadOnlyStart.forSchema(project());
        JsonGenerator out = Json.mapper().createGenerator(kept)) {
      application
          .api()
          .writeDocument(
              Audience.ADMIN, ServerSettings.baseUrl(config()), out.useDefaultPrettyPrinter());
      out.writeRaw('\n');
    }
  }

  @Command(
      name = "config",
      description = "Prints every setting with its value and origin. Secrets are masked.")
  void printConfig() {
    List<Config.Entry> entries = project().config().entries();
    int width = entries.stream().mapToInt(entry -> entry.variable().length()).max().orElse(0);
    entries.forEach(
        entry ->
            CommandHost.print(
                ("%-" + width + "s  %-14s  (%s)")
                    .formatted(entry.variable(), entry.value(), entry.origin())));
  }

  @Override
  public Config config() {
    return project().config();
  }

  @Override
  public Started start(NodeRole role) {
    if (role.readOnly()) {
      ReadOnlyStart.requireDatabase(project());
    }
    return role.mode() == NodeRole.Mode.DRY_RUN
        ? ReadOnlyStart.upToDate(project(), role)
        : Application.start(project(), role);
  }

  @Override
  public Started startForReview() {
    NodeRole role = NodeRole.NONE.in(NodeRole.Mode.READ_ONLY);
    if (project().isEmbedded() && project().migratesOnStart()) {
      return ReadOnlyStart.onScratch(project(), role);
    }
    ReadOnlyStart.requireDatabase(project());
    return ReadOnlyStart.upToDate(project(), role);
  }

  @Override
  public Started startForSchema() {
    return ReadOnlyStart.forSchema(project());
  }

  Declarations declared() {
    return declared;
  }

  ServeCommand.Options serveOptions() {
    return serve;
  }

  Project project() {
    return project.get();
  }

  private Project load() {
    return load(declared);
  }

  /** Reads the files anew at each call. */
  static Project load(Declarations program) {
    return Project.load(program, Cli::logAs);
  }

  @Override
  public Project database() {
    Project loaded = Project.loadDatabaseOnly(declared);
    logAs(loaded.config());
    return loaded;
  }

  private static void logAs(Config config) {
    Logs.configure(
        config.get(AppSettings.LOG_LEVEL),
        config
            .get(AppSettings.LOG_FORMAT)
            .map("json"::equals)
            .orElse(AppSettings.isProduction(config)));
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Trestle " + Settings.build("version")};
    }
  }
}
