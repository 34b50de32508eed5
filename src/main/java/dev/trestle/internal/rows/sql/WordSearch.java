package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.ServerTraits;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/** The SQL of {@code q} on a search vector. The words must be stemmed as the vector's were. */
final class WordSearch {
  private final Source source;
  private final Field<Object> vector;
  private final VectorRecipe recipe;
  private final IntFunction<Field<Object>> operands;

  WordSearch(Source source, ApiField vector, IntFunction<Field<Object>> operands) {
    this.source = source;
    this.vector = source.column(vector);
    this.recipe = VectorRecipe.of(source.resource(), vector, source.draft().server());
    this.operands = operands;
  }

  /**
   * Where several stemmings are tried, one that misses an unwanted word must not let its row in.
   */
  Condition matches(int slot) {
    List<Condition> wanted = ways(slot);
    return wanted.size() == 1 && !recipe.unknown()
        ? wanted.get(0)
        : DSL.or(wanted).andNot(DSL.or(ways(slot + 1)));
  }

  private List<Condition> ways(int slot) {
    List<Field<Object>> texts =
        new ArrayList<>(List.of(DSL.field("{0}::text", operands.apply(slot))));
    if (recipe.unaccented()) {
      texts.add(
          DSL.field(
              "{0}({1})",
              SqlDraft.verbatim(String.valueOf(source.draft().server().unaccent())), texts.get(0)));
    }
    return texts.stream().flatMap(this::ways).toList();
  }

  private Stream<Condition> ways(Field<Object> text) {
    if (recipe.unknown()) {
      return Stream.of(
          inAnyLanguage(text),
          DSL.condition(
              "{0} @@ array_to_tsvector(array_remove(array[left({1}, 200)], ''))::text::tsquery",
              vector, text));
    }
    return Stream.concat(
        recipe.configs().stream()
            .map(
                config ->
                    in(
                        config.isEmpty()
                            ? DSL.sql("get_current_ts_config()")
                            : DSL.sql("{0}::regconfig", DSL.inline(config)),
                        text)),
        // The first test alone can use an index.
        recipe.languages().stream()
            .map(language -> inAnyLanguage(text).and(in(source.column(language), text))));
  }

  private Condition in(QueryPart config, Field<Object> text) {
    return DSL.condition("{0} @@ websearch_to_tsquery({1}, {2})", vector, config, text);
  }

  private Condition inAnyLanguage(Field<Object> text) {
    return DSL.condition(
        "{0} @@ any(array(select distinct websearch_to_tsquery(c.oid::regconfig, {1}) from pg_catalog.pg_ts_config c where {1} <> ''))",
        vector, text);
  }

  /**
   * How a search vector's words were stemmed, as far as the SQL that makes it tells.
   *
   * @param configs the text search configurations that it names; an empty name is the session's
   *     default
   * @param languages the columns that hold a row's own configuration
   * @param unknown whether some of its words may have been made in any other way
   */
  private record VectorRecipe(
      Set<String> configs, Set<ApiField> languages, boolean unknown, boolean unaccented) {
    private static final Pattern CALL = Pattern.compile("(?i)\\b(?:jsonb?_)?to_tsvector\\s*\\(");
    private static final Pattern NAMED =
        Pattern.compile("(?i)[\\s(]*'([\\w.]+)'\\)?\\s*(::\\s*regconfig\\s*)?");
    private static final Pattern COLUMN =
        Pattern.compile("(?i)[\\s(]*(?:\\w+\\.)?\"?(\\w+)\"?\\)?\\s*(::\\s*regconfig\\s*)?");

    static VectorRecipe of(ApiResource resource, ApiField vector, ServerTraits server) {
      String sql = vector.column().maker();
      boolean unaccented =
          server.unaccent() != null && sql.toLowerCase(Locale.ROOT).contains("unaccent");
      DeclaredName declared = resource.searchConfig();
      if (declared != null) {
        return new VectorRecipe(Set.of(declared.name()), Set.of(), false, unaccented);
      }
      Set<String> configs = new TreeSet<>();
      Set<ApiField> languages = new LinkedHashSet<>();
      boolean unknown = Names.mentions(sql, "array_to_tsvector");
      for (Matcher call = CALL.matcher(sql); call.find(); ) {
        String first = firstOfSeveralArguments(sql, call.end());
        Matcher named = NAMED.matcher(first);
        ApiField language = language(resource, first);
        if (first.isEmpty()) {
          configs.add("");
        } else if (named.matches() && server.searchConfigs().contains(named.group(1))) {
          configs.add(named.group(1));
        } else if (language != null) {
          languages.add(language);
        } else {
          unknown = true;
        }
      }
      boolean nothing = configs.isEmpty() && languages.isEmpty();
      return new VectorRecipe(
          configs,
          languages,
          unknown || nothing,
          unaccented || (nothing && server.unaccent() != null));
    }

    private static @Nullable ApiField language(ApiResource resource, String argument) {
      Matcher column = COLUMN.matcher(argument);
      ApiField field = column.matches() ? resource.column(column.group(1)) : null;
      return field != null && field.type().is("regconfig") && field.column().rights().select()
          ? field
          : null;
    }

    /** Empty if the call has only one. */
    private static String firstOfSeveralArguments(String sql, int start) {
      int depth = 0;
      boolean quoted = false;
      for (int at = start; at < sql.length() && depth >= 0; at++) {
        char c = sql.charAt(at);
        quoted ^= c == '\'';
        if (!quoted && c == ',' && depth == 0) {
          return sql.substring(start, at);
        }
        depth += quoted ? 0 : c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
      }
      return "";
    }
  }
}
