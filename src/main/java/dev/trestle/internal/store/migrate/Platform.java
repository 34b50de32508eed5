package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * What a project's migrations count on finding. Only an embedded or scratch database is given it.
 *
 * @param extensions a folder with extensions that the bundled PostgreSQL lacks
 */
public record Platform(boolean supabase, Optional<Path> extensions, boolean moving) {
  public Platform(boolean supabase, Optional<Path> extensions) {
    this(supabase, extensions, false);
  }

  /**
   * For the server to which a database moves, where one role that is no superuser comes to own
   * everything.
   */
  public Platform forMove() {
    return new Platform(supabase, Optional.empty(), true);
  }

  public static final Platform PLAIN = new Platform(false, Optional.empty());

  private static final Pattern SUPABASE_OBJECT =
      Pattern.compile(
          "(schema \"(auth|storage|realtime|supabase_functions|extensions)\"|relation \"(auth|storage)\\.\\w+\"|publication \"supabase_realtime\") does not exist");
  private static final Pattern NO_EXTENSION =
      Pattern.compile("extension \"(.+)\" is not available");

  /** Supabase installs these for its own services, so dumps of any project name them. */
  private static final Set<String> OF_SUPABASE =
      Set.of("pg_graphql", "supabase_vault", "pgsodium", "pgjwt", "pg_net");

  /**
   * Call it before any connection that needs it is opened, since it changes what new sessions start
   * with.
   */
  public void prepare(ConnectionInfo database) {
    List<String> statements = new ArrayList<>();
    extensions.ifPresent(
        folder -> {
          statements.add(addToPath("extension_control_path", "$system", sharedFolder(folder)));
          statements.add(
              addToPath(
                  "dynamic_library_path",
                  "$libdir",
                  folder.resolve("lib") + ":" + folder.resolve("lib/postgresql")));
        });
    if (supabase) {
      statements.add(TextFiles.bundled("/dev/trestle/internal/store/migrate/supabase.sql"));
    }
    run(database, statements);
  }

  /**
   * They come after Trestle's own migrations, to which a database with their tables would not be
   * new.
   */
  void addServices(ConnectionInfo database) {
    if (supabase) {
      run(
          database,
          List.of(TextFiles.bundled("/dev/trestle/internal/store/migrate/supabase-services.sql")));
    }
  }

  /** Makes those that do not exist. */
  public static void makeRoles(ConnectionInfo database, List<String> roles) {
    run(
        database,
        roles.stream()
            .map(
                role ->
                    "do "
                        + Names.literal(
                            "begin create role "
                                + Names.quote(role)
                                + " nologin; exception when duplicate_object or unique_violation then end"))
            .toList());
  }

  /** The schemas whose tables do not show that a project's migrations have run. */
  public String ownSchemas() {
    return supabase
        ? "'auth', 'storage', 'realtime', '_realtime', 'vault', 'pgsodium', 'net', 'supabase_functions', 'supabase_migrations'"
        : "''";
  }

  /** Whether a migration may go on without the extension that this error misses. */
  boolean doesWithout(String error) {
    Matcher missing = NO_EXTENSION.matcher(error);
    return supabase && missing.find() && OF_SUPABASE.contains(missing.group(1));
  }

  /** What would mend a migration's error, as a line of its own, or nothing. */
  String advice(String error, boolean ownServer) {
    if (SUPABASE_OBJECT.matcher(error).find()) {
      return !supabase
          ? "\n  Supabase provides this. To run a Supabase project, write this line in db/api.yaml: rowSecurity: supabase"
          : ownServer
              ? ""
              : "\n  Supabase provides this, and Trestle makes it only on an embedded or scratch database.";
    }
    return ownServer && NO_EXTENSION.matcher(error).find()
        ? "\n  To add it to the embedded database, set DATABASE_EXTENSIONS_DIR to a folder that holds its build for PostgreSQL 18."
        : "";
  }

  private static String sharedFolder(Path folder) {
    return Stream.of("share", "share/postgresql")
        .map(folder::resolve)
        .filter(
            shared ->
                Files.isDirectory(shared.resolve("extension")) && !shared.toString().contains(":"))
        .findFirst()
        .orElseThrow(
            () ->
                new StartupException(
                    "DATABASE_EXTENSIONS_DIR "
                        + folder
                        + " must hold share/extension with the .control and .sql files, and lib with the libraries. Its path can have no colon."))
        .toString();
  }

  private static String addToPath(String setting, String own, String more) {
    return "alter role all set " + setting + " = " + Names.literal(own + ":" + more);
  }

  private static void run(ConnectionInfo database, List<String> statements) {
    if (statements.isEmpty()) {
      return;
    }
    try (Connection connection = database.connect()) {
      connection.setAutoCommit(false);
      // Several processes may start on one embedded database at once.
      PlainSql.execute(
          connection,
          "select pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtext('trestle platform'))");
      for (String sql : statements) {
        PlainSql.execute(connection, sql);
      }
      connection.commit();
    } catch (SQLException e) {
      throw new StartupException("Cannot prepare " + database + ": " + e.getMessage(), e);
    }
  }
}
