package dev.trestle.internal.feature.convert;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.PlainSql;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Writes the migration for a source's schema. */
final class SchemaScript {
  private static final int LONGEST_NAME = 58;

  /** The foreign keys that it has. */
  final List<Keys.Link> links = new ArrayList<>();

  private final Source.Schema schema;
  private final Translator sql;
  private final Defaults defaults;
  private final Rehearsal rehearsal;
  private final Proof proof;
  private final Set<String> taken = new HashSet<>();
  private final List<String> sections = new ArrayList<>();

  SchemaScript(Source source, Source.Schema schema, PlainSql scratch) {
    this.schema = schema;
    sql =
        new Translator(
            source,
            schema,
            Set.copyOf(scratch.texts("select word from pg_get_keywords() where catcode <> 'U'")));
    defaults = new Defaults(source, sql);
    rehearsal = new Rehearsal(scratch, schema);
    proof = new Proof(source, scratch);
    schema.tables().forEach(table -> taken.add(table.name()));
    schema.views().forEach(view -> taken.add(view.name()));
  }

  /**
   * Gives each enum a type with a name, and widens what counts from 1970. Call it before keys take
   * their parents' types.
   */
  void settleTypes() {
    List<String> enums = new ArrayList<>();
    for (SourceTable table : schema.tables()) {
      for (SourceColumn column : table.columns()) {
        if (!column.type.labels().isEmpty()) {
          String name = sql.name(freeName(table.name() + "_" + column.name));
          List<String> labels = column.type.labels().stream().map(SqlText::literal).toList();
          enums.add("create type " + name + " as enum (" + String.join(", ", labels) + ")");
          column.type =
              column.type.named(name + (column.type.kind() == ColumnType.Kind.SET ? "[]" : ""));
        } else if (column.type.kind() == ColumnType.Kind.INTEGER && Defaults.isEpoch(column)) {
          column.type = ColumnType.BIGINT;
        }
      }
    }
    enums.forEach(rehearsal::require);
    add(enums);
  }

  String text(List<Keys.Link> declared) {
    rehearsal.require("create extension citext");
    Set<SourceColumn> keys =
        declared.stream().flatMap(link -> link.columns().stream()).collect(Collectors.toSet());
    for (SourceTable table : schema.tables()) {
      add(new TableScript(table, sql, defaults, rehearsal, proof).statements(keys, this::freeName));
    }
    add(declared.stream().flatMap(link -> foreignKey(link).stream()).toList());
    views();
    if (sections.stream().anyMatch(section -> Names.mentions(section, "citext"))) {
      sections.add(
          0,
          "-- Text in citext ignores case, as it did.\ncreate extension if not exists citext;\n");
    }
    schema.losses().forEach(loss -> sections.add(loss.asComment()));

    return "-- migrate:up\n" + String.join("\n", sections);
  }

  private Optional<String> foreignKey(Keys.Link link) {
    String statement =
        "alter table "
            + sql.name(link.child().name())
            + " add foreign key ("
            + sql.names(link.columns().stream().map(column -> column.name))
            + ") references "
            + sql.name(link.parent().name())
            + " ("
            + sql.names(link.parentColumns().stream().map(column -> column.name))
            + ")"
            + action("delete", link.declared().onDelete())
            + action("update", link.declared().onUpdate())
            + (link.declared().deferred() ? " deferrable initially deferred" : "");
    Optional<String> made =
        rehearsal.attempt("the foreign key " + link, statement, () -> statement);
    made.ifPresent(unused -> links.add(link));
    return made;
  }

  private static String action(String event, String rule) {
    return rule.matches("NO ACTION|RESTRICT")
        ? ""
        : " on " + event + " " + rule.toLowerCase(Locale.ROOT);
  }

  /** One view may read another, so those that fail are tried again for as long as any succeeds. */
  private void views() {
    List<Source.View> left = new ArrayList<>(schema.views());
    int known = schema.losses().size();
    do {
      schema.losses().subList(known, schema.losses().size()).clear();
    } while (left.removeIf(this::view));
  }

  private boolean view(Source.View view) {
    Optional<String> made =
        rehearsal.attempt(
            "the view " + view.name(),
            view.query(),
            () ->
                "create view "
                    + sql.name(view.name())
                    + " ("
                    + sql.names(view.columns().stream())
                    + ") as\n"
                    + sql.view(view.query())
                    + view.ending());
    made.ifPresent(statement -> add(List.of(statement)));
    return made.isPresent();
  }

  private void add(List<String> statements) {
    if (!statements.isEmpty()) {
      sections.add(
          statements.stream().map(statement -> statement + ";\n").collect(Collectors.joining()));
    }
  }

  private String freeName(String wanted) {
    String start = wanted;
    while (start.getBytes(UTF_8).length > LONGEST_NAME) {
      start = start.substring(0, start.offsetByCodePoints(start.length(), -1));
    }
    String name = start;
    for (int n = 2; !taken.add(name); n++) {
      name = start + "_" + n;
    }
    return name;
  }
}
