package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.catalog.ServerTraits;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/** The SQL of {@code q} on a search vector. The words must be stemmed as the vector's were. */
final class WordSearch {
  private final Source source;
  private final Field<Object> vector;
  private final VectorRecipe recipe;
  private final ServerTraits server;
  private final IntFunction<Field<Object>> operands;

  WordSearch(
      Source source, ApiField vector, ServerTraits server, IntFunction<Field<Object>> operands) {
    this.source = source;
    this.vector = source.column(vector);
    this.recipe = VectorRecipe.of(source.resource(), vector, server);
    this.server = server;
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
              "{0}({1})", SqlDraft.verbatim(String.valueOf(server.unaccent())), texts.get(0)));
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
}
