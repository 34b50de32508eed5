package dev.trestle.internal.rows.history;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.typed.OwnQuery;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The SQL for the entries of a table, or of one row, that a caller may see. Both versions of a
 * change must be theirs to read.
 */
final class VisibleEntries {
  private static final int JUDGED_AT_ONCE = 1_000;

  /** Each shown field that differs, with its two texts. */
  private static final String CHANGES =
      "(select coalesce(json_object_agg(name, json_build_array(old_row ->> c, new_row ->> c) order by n), '{}')::text"
          + " from unnest(?::text[], ?::text[], ?::boolean[]) with ordinality as shown (c, name, open, n)"
          + " where old_row ->> c is distinct from new_row ->> c and (open or %s))";

  private final Histories histories;
  private final HistoryLayout layout;
  private final Identity caller;
  private final List<@Nullable String> values = new ArrayList<>();
  private final List<@Nullable String> ownedValues = new ArrayList<>();
  private String where = "table_id = ?";
  private String owned = "false";

  VisibleEntries(
      Histories histories, HistoryLayout layout, @Nullable List<String> key, Identity caller) {
    this.histories = histories;
    this.layout = layout;
    this.caller = caller;
    values.add(Integer.toString(layout.table()));
    if (key != null) {
      where += " and row_key = ?";
      values.add(Literals.arrayOf(key, ','));
    }
    histories.judge(layout.resource(), caller.audience()).ifPresent(this::narrow);
    if (!caller.isAdmin()) {
      // Not even the time of a change to fields that are not theirs.
      where += " and (action <> 'update' or " + CHANGES.formatted(owned) + " <> '{}')";
      values.addAll(valuesOfChanges());
    }
  }

  /** With the columns of {@link Histories#entries}. */
  OwnQuery asList() {
    List<@Nullable String> all = new ArrayList<>();
    all.add(Literals.arrayOf(layout.resource().key().stream().map(ApiField::name).toList(), ','));
    all.addAll(valuesOfChanges());
    all.addAll(values);
    String text =
        "select id, at, caller as by, action, json_object(?::text[], row_key)::text as key, "
            + CHANGES.formatted(owned)
            + " as changes from "
            + database().ownSql().apply("trestle.row_history")
            + " where "
            + where;
    return new OwnQuery(
        text, (statement, before) -> Query.bind(all, statement, before), null, false);
  }

  Optional<Entry> find(String id) {
    return id.matches("\\d{1,18}")
        ? Entry.read(database(), layout, where + " and id = " + id, values).stream().findFirst()
        : Optional.empty();
  }

  /**
   * Rules mostly read a few columns with few values, such as an owner, so each set of values is
   * judged once.
   */
  private void narrow(VersionJudge judge) {
    String version =
        judge.fields().stream()
            .map(field -> "%1$s -> '" + layout.id(field) + "'")
            .collect(Collectors.joining(", ", "jsonb_build_array(", ")::text"));
    String whole = "jsonb_exists_all(%1$s, " + Names.literal(layout.ids(judge.fields())) + ")";
    VersionJudge.Verdicts verdicts =
        new VersionJudge.Verdicts(new ArrayList<>(), new ArrayList<>());
    String distinct =
        ("select distinct "
                    + version
                    + " from trestle.row_history, lateral (values (old_row), (new_row)) as side (image) where "
                    + whole)
                .formatted("image")
            + " and "
            + where;
    database()
        .cursor(
            new Query(database().ownSql().apply(distinct), List.copyOf(values)),
            rows -> {
              List<String> versions = new ArrayList<>();
              while (rows.next()) {
                versions.add(rows.getString(1));
                if (versions.size() == JUDGED_AT_ONCE) {
                  judge.judge(versions, caller, verdicts);
                  versions.clear();
                }
              }
              judge.judge(versions, caller, verdicts);
              return true;
            });
    String among =
        "(%1$s is null or " + whole + " and " + version + " in (select unnest(?::text[])))";
    String both = among.formatted("old_row") + " and " + among.formatted("new_row");
    where += " and " + both;
    values.addAll(Collections.nCopies(2, Literals.arrayOf(verdicts.readable(), ',')));
    if (!verdicts.owned().isEmpty()) {
      owned = both;
      ownedValues.addAll(Collections.nCopies(2, Literals.arrayOf(verdicts.owned(), ',')));
    }
  }

  private List<@Nullable String> valuesOfChanges() {
    Audience audience = caller.audience();
    List<ApiField> shown = layout.resource().fieldsShownTo(audience);
    List<@Nullable String> all =
        new ArrayList<>(
            List.of(
                layout.ids(shown),
                Literals.arrayOf(shown.stream().map(ApiField::name).toList(), ','),
                Literals.arrayOf(
                    shown.stream().map(field -> field.isOpenTo(audience)).toList(), ',')));
    all.addAll(ownedValues);
    return all;
  }

  private Database database() {
    return histories.runner.database();
  }
}
