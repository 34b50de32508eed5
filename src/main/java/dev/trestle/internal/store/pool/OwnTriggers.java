package dev.trestle.internal.store.pool;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.TableName;
import java.sql.ResultSet;
import java.sql.Statement;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps Trestle's trigger functions of one kind, whose names begin with the {@code prefix}, as they
 * are wanted.
 */
public record OwnTriggers(Database database, String prefix) {
  /** Its settings decide how values are printed, whatever the writer's session has. */
  public static final String FUNCTION =
      """
      create or replace function %1$s() returns trigger language plpgsql security definer
      set search_path = pg_catalog, pg_temp set timezone = 'UTC' set datestyle = iso set intervalstyle = postgres
      set extra_float_digits = 1 set bytea_output = hex as %2$s;
      revoke all on function %1$s() from public""";

  private static final String INSTALLED =
      """
      select proname, prosrc, array(
        select concat_ws(' ', nspname, relname, tgname) from pg_trigger join pg_class c on c.oid = tgrelid
        join pg_namespace n on n.oid = relnamespace where tgfoid = p.oid and tgparentid = 0)
      from pg_proc p where pronamespace = 'trestle'::regnamespace and proname ~ ?""";

  /** A function, and the triggers of one table that call it. */
  public record Wanted(String suffix, String source, TableName table, List<Event> events) {}

  /**
   * One trigger. Its name must change whenever its definition does.
   *
   * @param when such as {@code after delete}
   * @param how such as {@code for each row}
   */
  public record Event(String name, String when, String how, String argument) {}

  private record Installed(String source, Set<String> triggers) {}

  /** Asks for the wanted ones in a transaction that other nodes wait for. */
  public void install(Supplier<List<Wanted>> wanted) {
    install(wanted, suffix -> false);
  }

  /** It leaves alone those that are {@code kept}, and asks about them after the wanted ones. */
  public void install(Supplier<List<Wanted>> wanted, Predicate<String> kept) {
    database.atomically(
        () -> {
          database.query(
              "select pg_advisory_xact_lock(hashtextextended('trestle triggers', 0))",
              List.of(),
              ResultSet::next);
          Map<String, Installed> installed = installed();
          wanted.get().forEach(one -> install(one, installed.remove(prefix + one.suffix)));
          installed.keySet().stream()
              .filter(name -> !kept.test(name.substring(prefix.length())))
              .forEach(this::drop);
          return true;
        });
  }

  /** Stops the start unless this role may put a trigger on the table. */
  public static void requireRight(Database database, TableName table, DeclaredName declared) {
    String role =
        database.query(
            "select quote_ident(current_user) where not has_table_privilege(?, 'trigger')",
            List.of(table.sql()),
            row -> row.next() ? row.getString(1) : "");
    if (!role.isEmpty()) {
      throw declared.fault(
          "this needs a trigger on "
              + table
              + ", which Trestle's database role may not make. Allow it with: grant trigger on "
              + table.sql()
              + " to "
              + role);
    }
  }

  private void install(Wanted wanted, @Nullable Installed found) {
    String name = prefix + wanted.suffix;
    Map<String, Event> events = new LinkedHashMap<>();
    // Triggers fire in the order of their names, and a later one may change the row again.
    Function<Event, String> trigger =
        event ->
            "0trestle_"
                + name
                + "_"
                + event.name
                + Digests.brief(database.ownSql().mark()).substring(0, 3);
    wanted.events.forEach(
        event ->
            events.put(
                wanted.table.schema() + " " + wanted.table.name() + " " + trigger.apply(event),
                event));
    Installed kept = found != null && events.keySet().containsAll(found.triggers) ? found : null;
    if (found != null && kept == null) {
      drop(name);
    }
    if (kept == null || !kept.source.equals(wanted.source)) {
      execute(
          FUNCTION.formatted(
              database.ownSql().apply("trestle." + name), Names.literal(wanted.source)));
    }
    events.keySet().removeAll(kept == null ? Set.of() : kept.triggers);
    events
        .values()
        .forEach(
            event ->
                execute(
                    "create trigger %s %s on %s %s execute function %s(%s)"
                        .formatted(
                            Names.quote(trigger.apply(event)),
                            event.when,
                            wanted.table.sql(),
                            event.how,
                            database.ownSql().apply("trestle." + name),
                            event.argument)));
  }

  /** Its triggers go with it. Dropping them by name would take the table's owner. */
  private void drop(String name) {
    execute(database.ownSql().apply("drop function trestle." + name + "() cascade"));
  }

  private void execute(String sql) {
    database.use(
        connection -> {
          try (Statement statement = connection.createStatement()) {
            statement.setEscapeProcessing(false);
            // While it waits for a table, every write waits behind it.
            return statement.execute("set local lock_timeout = '10s'; " + sql);
          }
        });
  }

  private Map<String, Installed> installed() {
    return database.query(
        INSTALLED,
        List.of("^" + prefix + "[0-9a-f]+$"),
        rows -> {
          Map<String, Installed> found = new HashMap<>();
          while (rows.next()) {
            found.put(
                rows.getString(1),
                new Installed(rows.getString(2), Set.of((String[]) rows.getArray(3).getArray())));
          }
          return found;
        });
  }
}
