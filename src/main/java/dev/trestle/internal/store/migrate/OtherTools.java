package dev.trestle.internal.store.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Recognises what a folder holds for a tool whose migrations Trestle cannot run. */
final class OtherTools {
  private static final String WAY_IN =
      " Either let it migrate the database, and serve that with DATABASE_URL and MIGRATE_ON_START=false;"
          + " or make a dump of that database with pg_dump --schema-only your first migration.";
  private static final Pattern CODE =
      Pattern.compile(
          "(?i)(.*/)?V?\\d[^/]*(?<!\\.d|_test|\\.test|\\.spec)\\.([cm]?[jt]s|go|py|rb|java|kt|exs|php|cs|rs)");

  private static final Pattern CONDITION =
      Pattern.compile("(?m)^\\h*shouldExecute\\h*=(?!\\h*true\\h*$)");
  private static final Pattern TEMPLATE =
      Pattern.compile("\\{\\{-?\\h*(\\.\\p{L}|(template|env|if|range)\\h)");
  private static final Pattern SUBSTITUTION =
      Pattern.compile("(?im)^\\h*--\\h*\\+goose\\h+ENVSUB\\h+ON");

  private OtherTools() {}

  /** The message for the first such file, if there is one. */
  static Optional<String> find(Path folder, List<String> files) {
    for (String file : files) {
      Path path = Folders.resolve(folder, file);
      if (file.matches("(?i).*\\.(xml|ya?ml|json)")
          && !file.contains("snapshot")
          && startsAsChangelog(path)) {
        return Optional.of(
            path
                + " is a Liquibase changelog. To have Liquibase run it, name that file under migrations in db/api.yaml.");
      }
      if (file.endsWith("sqitch.plan")) {
        return Optional.of(path + " is a Sqitch plan, which only Sqitch can run." + WAY_IN);
      }
      if (file.matches("(?i).*\\.p(g|lpg)?sql")) {
        return Optional.of(
            path + " is not applied, since its name does not end in .sql. Rename it.");
      }
      if (CODE.matcher(file).matches()) {
        return Optional.of(
            path + " is a migration in code, which only its own tool can run." + WAY_IN);
      }
    }
    return Optional.empty();
  }

  /** The message for a script that its tool would have changed or left out. */
  static Optional<String> ofDirective(Path folder, String name, String text) {
    Path file = Folders.resolve(folder, name);
    Path conf = Folders.resolve(folder, name + ".conf");
    if (Files.isRegularFile(conf) && CONDITION.matcher(TextFiles.read(conf)).find()) {
      return Optional.of(
          conf
              + " has shouldExecute, which Trestle does not follow. Remove that line to run the script, or else the script.");
    }
    boolean tern =
        text.contains("{{")
            && TEMPLATE.matcher(text).find()
            && (text.contains("---- create above / drop below ----")
                || Files.exists(file.resolveSibling("tern.conf")));
    return tern || SUBSTITUTION.matcher(text).find()
        ? Optional.of(
            file
                + " is a template, which only "
                + (tern ? "tern" : "goose")
                + " can fill in."
                + WAY_IN)
        : Optional.empty();
  }

  /** Such a file is plain SQL, but only its changelog says when it runs. */
  static Optional<String> ofMisfit(Path file) {
    return TextFiles.read(file).matches("(?is)\\s*--\\s*liquibase formatted sql.*")
        ? Optional.of(
            file
                + " is a Liquibase changelog. Name it like 001_name.sql to run it as plain SQL, or name that file under migrations in db/api.yaml.")
        : Optional.empty();
  }

  private static boolean startsAsChangelog(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      return new String(in.readNBytes(8192), ISO_8859_1).contains("databaseChangeLog");
    } catch (IOException e) {
      throw new StartupException(file + " cannot be read (" + e.getMessage() + ").", e);
    }
  }
}
