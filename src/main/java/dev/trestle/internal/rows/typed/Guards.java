package dev.trestle.internal.rows.typed;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.CallerRole;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.jooq.QueryPart;
import org.jooq.conf.RenderImplicitJoinType;
import org.jooq.conf.RenderKeywordCase;
import org.jooq.conf.RenderNameCase;
import org.jooq.conf.RenderQuotedNames;
import org.jooq.conf.RenderTable;
import org.jooq.conf.SettingsTools;
import org.jooq.conf.StatementType;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites a program's own queries, so that each table stands for what a caller may read of it. A
 * WITH query takes the table's place. It is not materialized, so PostgreSQL plans as if the rule
 * had been written by hand.
 */
public final class Guards {
  private static final long MAX_CHARACTERS = 2_000_000;
  private static final String NAME = "\"(?:[^\"]++|\"\")*+\"";
  private static final Pattern LITERAL_OR_NAME =
      Pattern.compile("'[^']*+'|" + NAME + "(?:\\." + NAME + ")?");
  private static final Pattern WITH = Pattern.compile("^with (recursive )?");

  /** The parameters of the {@code tables} come before the query's own. */
  record Guarded(String text, List<Sql> tables) {
    List<@Nullable String> values(Identity caller) {
      List<@Nullable String> values = new ArrayList<>();
      tables.forEach(table -> values.addAll(table.values(new Operands(), caller)));
      return values;
    }

    @Nullable CallerRole role(Identity caller) {
      return tables.isEmpty() ? null : tables.get(0).roleOf(caller);
    }
  }

  private record Key(Audience audience, String text) {}

  final PlanRunner runner;
  private final Cache<Key, Guarded> known =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_CHARACTERS)
          .weigher((Key key, Guarded value) -> value.text.length())
          .build();
  private volatile @Nullable Configuration base;

  public Guards(PlanRunner runner) {
    this.runner = runner;
  }

  /**
   * The program's own configuration, but with the one way of rendering that the rewriting can read.
   */
  Configuration configuration(Supplier<DSLContext> own) {
    Configuration made = base;
    if (made == null) {
      Configuration given = own.get().configuration();
      made =
          runner
              .database()
              .forReading(given)
              .derive(
                  SettingsTools.clone(given.settings())
                      .withRenderCatalog(false)
                      .withRenderSchema(true)
                      .withRenderTable(RenderTable.ALWAYS)
                      .withRenderMapping(null)
                      .withRenderQuotedNames(RenderQuotedNames.EXPLICIT_DEFAULT_QUOTED)
                      .withRenderNameCase(RenderNameCase.AS_IS)
                      .withRenderKeywordCase(RenderKeywordCase.LOWER)
                      .withRenderFormatted(false)
                      // A parent that is hidden from the caller must not take its children along.
                      .withRenderImplicitJoinType(RenderImplicitJoinType.LEFT_JOIN)
                      .withStatementType(StatementType.PREPARED_STATEMENT)
                      .withInlineThreshold(0));
      base = made;
    }
    return made;
  }

  Plan readable(ApiResource resource, Audience audience) {
    if (resource.access().permit(Operation.READ, audience).isDenied()) {
      throw resource.access().denied(Operation.READ, audience);
    }
    return runner.plan(new Shape.Guarded(audience, resource));
  }

  /** The guard is in the text, so a text that has passed once needs no second look. */
  Guarded of(Audience audience, String text, QueryPart query, Configuration configuration) {
    Key key = new Key(audience, text);
    Guarded guarded = known.getIfPresent(key);
    if (guarded == null) {
      QueryInspection inspection = new QueryInspection(text, runner.model()::resourceOf);
      guarded =
          rewrite(
              GuardedSelects.unmarked(inspection.run(query, configuration)), inspection, audience);
      known.put(key, guarded);
    }
    return guarded;
  }

  private Guarded rewrite(String text, QueryInspection found, Audience audience) {
    Map<String, Sql> standIns = new LinkedHashMap<>();
    Map<String, String> renamed = new HashMap<>();
    for (TableName table : found.tables) {
      boolean bare = table.schema().isEmpty();
      if (bare && found.withQueries.contains(table.name())) {
        continue;
      }
      TableName real = bare ? new TableName(runner.model().firstSchema(), table.name()) : table;
      ApiResource resource =
          runner
              .model()
              .resourceOf(real)
              .orElseThrow(
                  () -> QueryInspection.refusal("the table " + real + ", which is not served"));
      // It keeps the table's name where it can, since a query may name its columns by that.
      boolean taken =
          found.withQueries.contains(table.name())
              || found.tables.stream()
                  .anyMatch(other -> other.name().equals(table.name()) && !other.equals(table));
      String name = Names.quote(taken && !bare ? "trestle table " + standIns.size() : table.name());
      standIns.put(name, readable(resource, audience).sql());
      renamed.put(table.sql(), name);
    }
    requireNoNamesakes(found);
    if (standIns.isEmpty()) {
      return new Guarded(text, List.of());
    }
    String own =
        LITERAL_OR_NAME
            .matcher(text)
            .replaceAll(
                token ->
                    Matcher.quoteReplacement(renamed.getOrDefault(token.group(), token.group())));
    String list =
        standIns.entrySet().stream()
            .map(one -> one.getKey() + " as not materialized (" + one.getValue().text() + ")")
            .collect(Collectors.joining(", "));
    Matcher with = WITH.matcher(own);
    return new Guarded(
        with.find()
            ? with.group() + list + ", " + own.substring(with.end())
            : "with " + list + " " + own,
        List.copyOf(standIns.values()));
  }

  /** Outside the WITH query's scope, such a name would mean the table itself. */
  private void requireNoNamesakes(QueryInspection found) {
    for (String name : found.namedByHand) {
      if (found.withQueries.contains(name)
          && runner.model().catalog().tables().keySet().stream()
              .anyMatch(table -> table.name().equals(name))) {
        throw QueryInspection.refusal(
            "the name " + name + ", which is that of both a table and a WITH query");
      }
    }
  }
}
