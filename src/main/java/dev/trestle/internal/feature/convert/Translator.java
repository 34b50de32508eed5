package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.service.StartupException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.DDLQuery;
import org.jooq.DSLContext;
import org.jooq.Parser;
import org.jooq.QueryPart;
import org.jooq.SQLDialect;
import org.jooq.conf.ParseUnknownFunctions;
import org.jooq.conf.RenderQuotedNames;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Turns the source's SQL into PostgreSQL's, with jOOQ, and writes names as the new schema has them.
 */
final class Translator {
  private static final Pattern QUOTED = Pattern.compile("'(?:[^']++|'')*+'|\"(?:[^\"]++|\"\")*+\"");

  private final Source source;
  private final Set<String> keywords;
  private final Set<String> names = new HashSet<>();
  private final Set<String> tables = new HashSet<>();
  private final Set<String> flags = new HashSet<>();
  private final Set<String> caseless = new TreeSet<>();
  private final Map<String, String> spellings = new HashMap<>();

  Translator(Source source, Source.Schema schema, Set<String> keywords) {
    this.source = source;
    this.keywords = keywords;
    schema.tables().forEach(table -> tables.add(table.name()));
    schema.views().forEach(view -> tables.add(view.name()));
    List<SourceColumn> columns =
        schema.tables().stream().flatMap(table -> table.columns().stream()).toList();
    columns.forEach(column -> names.add(column.name));
    columns.stream()
        .collect(Collectors.groupingBy(column -> column.name))
        .forEach(
            (name, namesakes) -> {
              if (namesakes.stream()
                  .allMatch(
                      column ->
                          column.comparesCaseless && column.type.kind() == ColumnType.Kind.TEXT)) {
                caseless.add(name);
              }
            });
    schema.views().forEach(view -> names.addAll(view.columns()));
    Stream.concat(tables.stream().sorted(), names.stream().sorted())
        .forEach(name -> spellings.putIfAbsent(name.toLowerCase(Locale.ROOT), name));
    columns.stream()
        .filter(column -> column.type.kind() == ColumnType.Kind.BOOLEAN)
        .forEach(column -> flags.add(column.name));
    columns.stream()
        .filter(column -> column.type.kind() != ColumnType.Kind.BOOLEAN)
        .forEach(column -> flags.remove(column.name));
  }

  /** In quotes only where it needs them. */
  String name(String old) {
    String name = SourceColumn.newName(old);
    return name.matches("[a-z_][a-z0-9_]*") && !keywords.contains(name) ? name : Names.quote(name);
  }

  String names(Stream<String> some) {
    return some.map(this::name).collect(Collectors.joining(", "));
  }

  /** Each of these throws a {@link StartupException} with the reason if it cannot. */
  String condition(String sql, List<SourceColumn> ignoringCase) {
    String translated =
        SqlText.withoutOuterParentheses(translate(sql, false, Parser::parseCondition));
    for (SourceColumn column : ignoringCase) {
      if (!column.type.sql().equals("citext")) {
        translated =
            SqlText.replaceOutsideQuotes(
                translated,
                "(?<![\\w:.])" + Pattern.quote(name(column.name)) + "(?![\\w(])",
                found -> found.group() + "::citext");
      }
    }
    return source instanceof MySqlSource && ignoringCase.isEmpty()
        ? SqlText.replaceOutsideQuotes(
            translated, "\\bilike\\b|~\\*", found -> found.group().equals("ilike") ? "like" : "~")
        : translated;
  }

  /** What is taken from JSON is text, whatever its column is. */
  String value(String sql, ColumnType type) {
    String value = value(sql);
    return value.contains(" #>> ") && type.kind() != ColumnType.Kind.TEXT
        ? "(" + value + ")::" + type.sql()
        : value;
  }

  String value(String sql) {
    return SqlText.withoutOuterParentheses(translate(sql, false, Parser::parseField));
  }

  /** MySQL ignores the case of most columns that a view compares with a text, or groups by. */
  String view(String sql) {
    String query = statement(sql, true);
    for (String name : caseless) {
      String column = "\\." + Pattern.quote(name(name)) + "(?![\\w(.])";
      if (Pattern.compile(
              "(?s)"
                  + column
                  + "\\s*(=|<>|(not )?in \\()\\s*'|(group by|distinct)(?:(?!\\bfrom\\b).)*"
                  + column)
          .matcher(query)
          .find()) {
        query = SqlText.replaceOutsideQuotes(query, column, found -> found.group() + "::citext");
      }
    }
    return query;
  }

  String statement(String sql, boolean inLines) {
    return translate(sql, inLines, Parser::parseQuery);
  }

  private String translate(
      String sql, boolean inLines, BiFunction<Parser, String, @Nullable QueryPart> parsing) {
    DSLContext context =
        DSL.using(
            SQLDialect.POSTGRES,
            new org.jooq.conf.Settings()
                .withParseDialect(source.dialect())
                .withParseUnknownFunctions(ParseUnknownFunctions.IGNORE)
                .withRenderQuotedNames(RenderQuotedNames.ALWAYS)
                .withRenderFormatted(inLines));
    try {
      QueryPart parsed =
          Objects.requireNonNull(
              parsing.apply(context.parser(), JsonPaths.marked(source.standard(sql))),
              "there is no SQL to be seen");
      // An index is of use only with the expressions that queries have.
      if (!(parsed instanceof DDLQuery)) {
        context.configuration().set(new SourceMeanings(source instanceof SqliteSource));
      }
      String rendered = JsonPaths.written(adapted(context.renderInlined(parsed)));
      if (SqlText.masked(rendered).matches("(?s).* is (not )?json\\b.*")) {
        throw new StartupException("it would need PostgreSQL 16");
      }
      return rendered;
    } catch (StartupException e) {
      throw e;
    } catch (RuntimeException e) {
      throw new StartupException(
          "jOOQ cannot read it: "
              + String.valueOf(e.getMessage()).replaceFirst("(?s):? \\[\\d+:\\d+].*", ""),
          e);
    }
  }

  /** Both sources ignore case in names and in LIKE, and have numbers for booleans. */
  private String adapted(String sql) {
    String spelt =
        SqlText.rewrite(
            sql,
            QUOTED,
            outside ->
                outside
                    .replaceAll("\\blike\\b", "ilike")
                    .replace(" ~ ", source instanceof MySqlSource ? " ~* " : " ~ "),
            quoted -> quoted.startsWith("'") ? quoted : Names.quote(spelling(unquoted(quoted))));
    if (source instanceof SqliteSource) {
      // SQLite's LIKE has no escape unless it names one.
      spelt =
          SqlText.replaceOutsideQuotes(
              spelt,
              "\\bilike '(?:[^']++|'')*+'(?! escape| \\|\\|)",
              like -> like.group().replace("\\", "\\\\"));
    }
    for (String flag : flags) {
      String column = "(" + Pattern.quote(Names.quote(flag)) + ")";
      spelt =
          spelt
              .replaceAll(column + " (=|<>) 1\\b(?!\\.)", "$1 $2 true")
              .replaceAll(column + " (=|<>) 0\\b(?!\\.)", "$1 $2 false")
              .replaceAll(column + " in \\(\\s*(0,\\s*1|1,\\s*0)\\s*\\)", "$1 in (false, true)");
    }
    return SqlText.rewrite(
        spelt,
        QUOTED,
        same -> same,
        quoted -> quoted.startsWith("'") ? quoted : name(unquoted(quoted)));
  }

  /** An alias takes the spelling in which it was first seen. */
  private String spelling(String name) {
    return names.contains(name) || tables.contains(name)
        ? name
        : spellings.computeIfAbsent(name.toLowerCase(Locale.ROOT), unused -> name);
  }

  private static String unquoted(String name) {
    return name.substring(1, name.length() - 1).replace("\"\"", "\"");
  }
}
