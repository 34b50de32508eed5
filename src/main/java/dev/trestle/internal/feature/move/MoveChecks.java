package dev.trestle.internal.feature.move;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.internal.store.migrate.UnfinishedMove;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** Finds all that would stop a move, before anything is written. */
final class MoveChecks {
  private static final int OLDEST = 150_000;
  private static final String USED_ROLES =
      """
      select distinct rolname from pg_shdepend d join pg_roles r on r.oid = d.refobjid
      where d.dbid = (select oid from pg_database where datname = current_database()) and d.deptype in ('a', 'r')
        and rolname !~ '^(pg_|postgres$)' order by 1""";
  private static final String MAY_INSTALL =
      """
      select from pg_available_extension_versions
      where name = ? and (installed or trusted or not superuser or current_setting('is_superuser')::boolean
        or exists (select from pg_roles where rolname ~ '(rds|neon|cloudsql)_?superuser|azure_pg_admin' and pg_has_role(oid, 'member')))""";

  private final PlainSql source;
  private final PlainSql target;
  private final Platform platform;
  private final String migrations;
  private final List<String> faults = new ArrayList<>();

  MoveChecks(PlainSql source, PlainSql target, MigrationSource migrations) {
    this.source = source;
    this.target = target;
    platform = migrations.platform();
    this.migrations = migrations.text(file -> true);
  }

  void require() {
    requireEmpty();
    server();
    roles();
    schemas();
    extensions();
    if (!faults.isEmpty()) {
      throw new StartupException(
          "The server lacks what the move needs, so nothing was written:\n  "
              + String.join("\n  ", faults));
    }
  }

  /** A platform's own tables may be there, but with no rows in those that the move would fill. */
  private void requireEmpty() {
    if (new UnfinishedMove(target).isMarked()) {
      return;
    }
    Set<TableName> filled = RowMove.columns(source).keySet();
    for (Inventory.Item item : new Inventory(target).items()) {
      if (item.kind().matches("table|.*view")
          && !platform.ownSchemas().contains("'" + item.schema() + "'")) {
        throw notEmpty(item.toString());
      }
    }
    for (TableName table : RowMove.columns(target).keySet()) {
      if (filled.contains(table)
          && !table.toString().matches("trestle\\.(changes|seeds|workers)")
          && target.exists("select from " + table.sql())) {
        throw notEmpty("rows in " + table);
      }
    }
  }

  private static StartupException notEmpty(String found) {
    return new StartupException(
        "The database at the URL is not empty: it has "
            + found
            + ". Nothing was written. Make a new database for the move.");
  }

  private void server() {
    PlainSql.Row server =
        target.row(
            "select current_setting('server_version_num'), current_setting('server_encoding'), has_database_privilege(current_database(), 'create'),"
                + " quote_ident(current_database()), quote_ident(current_user),"
                + " coalesce((select has_schema_privilege(oid, 'create') from pg_namespace where nspname = 'public'), true)");
    if (server.number(0) < OLDEST) {
      faults.add("It is PostgreSQL " + server.number(0) / 10_000 + ", and must be 15 or later.");
    }
    if (!server.text(1).equals("UTF8")) {
      faults.add(
          "The database's encoding is " + server.text(1) + ". Make it with: encoding 'UTF8'");
    }
    if (!server.flag(2)) {
      faults.add(
          "The role may not make schemas. Allow it with: grant create on database "
              + server.text(3)
              + " to "
              + server.text(4)
              + ";");
    }
    if (!server.flag(5)) {
      faults.add(
          "The role may not make tables. Allow it with: grant all on schema public to "
              + server.text(4)
              + ";");
    }
  }

  private void roles() {
    boolean mayCreate =
        target.exists(
            "select from pg_roles where rolname = current_user and (rolcreaterole or rolsuper)");
    for (String role :
        source.texts(
            "select rolname from pg_roles where rolname !~ '^(pg_|postgres$)' order by 1")) {
      boolean made = creates("(role|user)", role);
      boolean needed = made || source.texts(USED_ROLES).contains(role);
      if (needed
          && !(made && mayCreate)
          && !target.exists("select from pg_roles where rolname = ?", role)) {
        faults.add(
            "The role " + role + " is missing: create role " + Names.quote(role) + " nologin;");
      }
    }
  }

  private void schemas() {
    for (String schema :
        source.texts(
            "select nspname from pg_namespace where nspname !~ '^(pg_|(information_schema|trestle)$)' order by 1")) {
      boolean needed = schema.equals("public") || Names.mentions(migrations, schema);
      if (needed
          && !creates("schema", schema)
          && !target.exists("select from pg_namespace where nspname = ?", schema)) {
        faults.add(
            "The schema "
                + schema
                + " is missing, and no migration makes it: create schema "
                + Names.quote(schema)
                + ";");
      }
    }
  }

  private void extensions() {
    for (String extension :
        source.texts("select extname from pg_extension where extname <> 'plpgsql' order by 1")) {
      if (creates("extension", extension) && !target.exists(MAY_INSTALL, extension)) {
        faults.add(
            "The extension "
                + extension
                + " is missing, or only a superuser may install it: create extension "
                + Names.quote(extension)
                + ";");
      }
    }
  }

  private boolean creates(String kind, String name) {
    return Pattern.compile(
            "(?iU)\\b(create\\s+"
                + kind
                + "\\s+(if\\s+not\\s+exists\\s+)?(authorization\\s+)?|alter\\s+"
                + kind
                + "\\s+\\S+\\s+rename\\s+to\\s+)\"?"
                + Pattern.quote(name)
                + "(?!\\w)")
        .matcher(migrations)
        .find();
  }
}
