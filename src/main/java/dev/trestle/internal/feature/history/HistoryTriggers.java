package dev.trestle.internal.feature.history;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.history.RecordedTables.Recorded;
import dev.trestle.internal.rows.history.HistoryLayout;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.sql.ClaimReaders;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.OwnTriggers;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * Brings the ids of tables and columns up to date with the schema, and writes each table's trigger.
 */
record HistoryTriggers(Database database) {
  private static final String SOURCE =
      TextFiles.bundled("/dev/trestle/internal/feature/history/trigger.sql");

  private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\{(\\w+)}");

  /** A table that was renamed is known by its trigger. One that was dropped gives its name up. */
  private static final String FOLLOW_RENAMES =
      """
      with attached as (
        select distinct substr(proname, 9)::int as id, nspname, relname
        from pg_proc p join pg_trigger on tgfoid = p.oid and tgparentid = 0 join pg_class c on c.oid = tgrelid
        join pg_namespace n on n.oid = relnamespace
        where pronamespace = 'trestle'::regnamespace and proname ~ '^history_[0-9]+$'
      ), replaced as (
        update trestle.history_tables set table_name = '' where id not in (select id from attached)
          and (schema_name, table_name) in (select nspname::text, relname::text from attached)
      )
      update trestle.history_tables t set schema_name = nspname, table_name = relname from attached a
      where a.id = t.id and (schema_name, table_name) <> (nspname::text, relname::text)""";

  private static final String RECORDING =
"""
select substr(proname, 9), nspname, relname
from pg_proc p join pg_trigger on tgfoid = p.oid and tgparentid = 0 and tgname ~ '_row...$'
join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace
where pronamespace = 'trestle'::regnamespace and proname ~ '^history_[0-9]+$'""";

  private static final String FOLLOW_COLUMNS =
      """
      with layout as (select * from trestle.history_layout(?::int, ?::regclass)), dropped as (
        delete from trestle.history_columns where table_id = ? and id not in (select id from layout))
      update trestle.history_columns c set name = l.name, number = l.number from layout l
      where c.id = l.id and (c.name, c.number) <> (l.name, l.number)""";

  private static final String ADD_COLUMNS =
      """
      insert into trestle.history_columns (table_id, name, number, secret)
      select t.id, attname, attnum, attname = any (?::text[]) from (select ?::int) t (id), pg_attribute
      where attrelid = ?::regclass and attname = any (?::text[]) and attgenerated <> 'v'
        and attname not in (select name from trestle.history_columns where table_id = t.id)
      order by attnum""";

  /** A column that has become write-only loses the values that were recorded. */
  private static final String FORGET =
      """
      update trestle.row_history set
        old_row = old_row - c || jsonb_build_object('s' || c, case when old_row ->> c is not null then 'same' end),
        new_row = new_row - c || jsonb_build_object('s' || c, case when new_row ->> c = old_row ->> c then 'same'
          when new_row ->> c is not null then 'new' end)
      from (select ?::text) as secret (c) where table_id = ? and jsonb_exists(coalesce(new_row, old_row), c)""";

  /**
   * Only a node that has a table among those that it {@code names} ends that table's history.
   * Another may not know the program that has declared it.
   */
  void install(Collection<Recorded> tables, Set<TableName> names) {
    Map<String, TableName> recording = new HashMap<>();
    Map<String, TableName> ofOthers = new HashMap<>();
    new OwnTriggers(database, "history_")
        .install(
            () -> {
              database.update(FOLLOW_RENAMES, List.of());
              recording.putAll(recording());
              ofOthers.putAll(recording);
              ofOthers.values().removeAll(names);
              return tables.stream()
                  .filter(table -> !ofOthers.containsValue(table.resource.table().name()))
                  .map(table -> trigger(table, register(table.resource)))
                  .toList();
            },
            // The triggers for cascades may serve those histories too.
            id -> ofOthers.containsKey(id) || (!ofOthers.isEmpty() && !recording.containsKey(id)));
    if (!ofOthers.isEmpty()) {
      LoggerFactory.getLogger(HistoryTriggers.class)
          .info(
              "The history of {} is still recorded, though not declared here. To end it, declare the resource without one.",
              ofOthers.values());
    }
  }

  /** The tables that have a history of their own, by their ids. */
  private Map<String, TableName> recording() {
    return database.query(
        RECORDING,
        List.of(),
        rows -> {
          Map<String, TableName> found = new HashMap<>();
          while (rows.next()) {
            found.put(rows.getString(1), new TableName(rows.getString(2), rows.getString(3)));
          }
          return found;
        });
  }

  private HistoryLayout register(ApiResource resource) {
    TableName table = resource.table().name();
    database.update(
        "insert into trestle.history_tables (schema_name, table_name, origin, key) select s, t, '', '{}' from (select ?::text, ?::text) as wanted (s, t) where (s, t) not in (select schema_name, table_name from trestle.history_tables)",
        List.of(table.schema(), table.name()));
    String id =
        text(
            "select id from trestle.history_tables where schema_name = ? and table_name = ?",
            table.schema(),
            table.name());
    String secrets =
        columns(
            resource.fields().stream()
                .filter(field -> resource.exposures().isSecret(field.column())));
    database.update(FOLLOW_COLUMNS, List.of(id, table.sql(), id));
    database.update(
        ADD_COLUMNS, List.of(secrets, id, table.sql(), columns(resource.fields().stream())));
    String newlySecret =
        text(
            "with flipped as (update trestle.history_columns set secret = not secret where table_id = ? and secret <> (name = any (?::text[])) returning id, secret) select coalesce(string_agg(id::text, ' '), '') from flipped where secret",
            id,
            secrets);
    Pattern.compile("\\d+")
        .matcher(newlySecret)
        .results()
        .forEach(column -> database.update(FORGET, List.of(column.group(), id)));
    HistoryLayout layout = HistoryLayout.read(database, resource).orElseThrow();
    String key = layout.ids(resource.key());
    database.update(
        "update trestle.history_tables set origin = trestle.history_origin(?::regclass) where id = ?",
        List.of(table.sql(), id));
    if (database.update(
            "update trestle.history_tables set key = ? where id = ? and key <> ?",
            List.of(key, id, key))
        > 0) {
      database.update(
          "update trestle.row_history set row_key = trestle.history_key(?, coalesce(new_row, old_row)) where table_id = ?",
          List.of(key, id));
    }
    return layout;
  }

  private OwnTriggers.Wanted trigger(Recorded recorded, HistoryLayout layout) {
    TableName table = recorded.resource.table().name();
    String id = Integer.toString(layout.table());
    String image = "select trestle.history_image(?::int, ?::regclass, ?, 'old')";
    boolean own = recorded.resource.history() != null;
    Map<String, String> parts =
        Map.ofEntries(
            Map.entry("id", id),
            Map.entry("own", Boolean.toString(own)),
            Map.entry("table", Names.literal(table.sql())),
            Map.entry("shape", Names.literal(text("select trestle.history_shape(?)", table.sql()))),
            Map.entry("old", text(image, id, table.sql(), "old")),
            Map.entry("new", text(image, id, table.sql(), "new")),
            Map.entry("key", Names.literal(layout.ids(recorded.resource.key()))),
            Map.entry("oldKey", keyIn("old_image", layout)),
            Map.entry("newKey", keyIn("new_image", layout)),
            Map.entry("cascades", text("select trestle.history_cascades(?)", table.sql())),
            Map.entry("lost", lost(recorded.lost)),
            Map.entry("reached", lost(recorded.reached)),
            Map.entry("writers", ClaimReaders.queueOf(recorded.resource)));
    String source =
        PLACEHOLDER
            .matcher(database.ownSql().apply(SOURCE))
            .replaceAll(
                name -> Matcher.quoteReplacement(Objects.requireNonNull(parts.get(name.group(1)))));
    // Only the condition can tell a cascade, since the trigger itself runs after it.
    String nested = "for each row when (pg_catalog.pg_trigger_depth() > 0)";
    String all = "after insert or update or delete";
    return new OwnTriggers.Wanted(
        id,
        source,
        table,
        own
            ? List.of(
                new OwnTriggers.Event("row", all, nested.replace(">", "="), ""),
                new OwnTriggers.Event("nested", all, nested, "'nested'"),
                new OwnTriggers.Event("truncate", "before truncate", "for each statement", ""))
            : recorded.cascading.stream()
                .map(event -> new OwnTriggers.Event(event, "after " + event, nested, "'nested'"))
                .toList());
  }

  private static String keyIn(String image, HistoryLayout layout) {
    return layout.resource().key().stream()
        .map(part -> image + " ->> '" + layout.id(part) + "'")
        .collect(Collectors.joining(", ", "array[", "]::text[]"));
  }

  private static String lost(Set<String> tables) {
    return Names.literal(
        Json.text(
            tables.isEmpty() ? Map.of() : Map.of(HistoryLayout.LOST, String.join(", ", tables))));
  }

  private static String columns(Stream<ApiField> fields) {
    return Literals.arrayOf(fields.map(field -> field.column().name()).toList(), ',');
  }

  private String text(String sql, String... values) {
    return database.query(sql, List.of(values), row -> row.next() ? row.getString(1) : "");
  }
}
