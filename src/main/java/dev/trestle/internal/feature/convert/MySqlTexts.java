package dev.trestle.internal.feature.convert;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.Names;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the texts of one table's definition. The catalog garbles them: it holds no character beyond
 * three bytes, and MySQL 8 escapes and encodes its expressions twice.
 */
record MySqlTexts(MySqlSource source, String table, Source.Schema schema) {
  private static final String CHECKS =
      """
      select check_clause from information_schema.check_constraints join information_schema.table_constraints using (constraint_schema, constraint_name)
      where constraint_schema = database() and table_name = ? and constraint_type = 'CHECK' and enforced = 'YES'""";

  /** MySQL 5.7 has none. */
  List<String> checks() {
    if (source.mariaDb()) {
      return SqlText.bracketed(
          MySqlSource.withDoubledQuotes(
              source.sql().row("show create table " + source.quote(table)).text(1)),
          "\\bCHECK \\(");
    }
    return source.version() < 8
        ? List.of()
        : source.sql().texts(CHECKS, table).stream().map(this::expression).toList();
  }

  String expression(String shown) {
    if (source.mariaDb() || source.version() < 8) {
      return MySqlSource.withDoubledQuotes(shown);
    }
    String sql = MySqlSource.withDoubledQuotes(shown.replaceAll("(?s)\\\\(['\\\\])", "$1"));
    return Pattern.compile("_latin1'(?:[^']++|'')*+'|[\\u0080-\\u00ff]+")
        .matcher(sql)
        .replaceAll(
            found -> {
              String decoded =
                  new String(found.group().getBytes(StandardCharsets.ISO_8859_1), UTF_8);
              return Matcher.quoteReplacement(
                  found.group().startsWith("_") || decoded.contains("\uFFFD")
                      ? found.group()
                      : decoded);
            });
  }

  /**
   * A question mark may stand for a character that the catalog cannot hold, so the table itself is
   * asked.
   */
  String constantDefault(String column, String shown) {
    if (!shown.contains("?")) {
      return shown;
    }
    String value = "select default(" + source.quote(column) + ")";
    String from = " from " + source.quote(table);
    Optional<String> actual =
        Stream.of(value + from + " limit 1", value + ", count(*)" + from + " where 1 = 0")
            .flatMap(query -> source.sql().rows(query).stream())
            .flatMap(row -> Stream.ofNullable(row.orNull(0)))
            .findFirst();
    if (actual.isEmpty()) {
      lose("the default of", column, shown);
    }
    return actual.map(source::literal).orElse(shown);
  }

  /** The same for the labels of an enum or a set, which its rows and its default show. */
  List<String> labels(
      String column, List<String> shown, boolean set, @Nullable String defaultValue) {
    List<String> labels = new ArrayList<>(shown);
    String name = source.quote(column);
    for (int i = 0; i < labels.size(); i++) {
      String label = labels.get(i);
      if (label.contains("?")) {
        String stored =
            "select "
                + name
                + " from "
                + source.quote(table)
                + " where "
                + (set ? name + " >> " + i + " & 1" : name + " = " + (i + 1))
                + " limit 1";
        Optional<String> actual =
            Stream.concat(
                    source.sql().texts(stored).stream(),
                    Stream.ofNullable(defaultValue)
                        .flatMap(sql -> MySqlSource.strings(sql).stream()))
                .flatMap(value -> Stream.of(set ? value.split(",") : new String[] {value}))
                .filter(value -> value.replaceAll("[^\\x{0}-\\x{ffff}]", "?").equals(label))
                .findFirst();
        labels.set(i, actual.orElse(label));
        if (actual.isEmpty()) {
          lose("a label of", column, label);
        }
      }
    }
    return labels.stream().distinct().toList();
  }

  private void lose(String what, String column, String shown) {
    schema.lose(
        what + " " + table + "." + column,
        "the catalog shows "
            + Names.shown(shown)
            + ", whose question mark may stand for an emoji, and no row tells",
        "");
  }
}
