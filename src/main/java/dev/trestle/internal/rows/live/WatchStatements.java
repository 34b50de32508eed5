package dev.trestle.internal.rows.live;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.execute.PassingRows;
import dev.trestle.internal.rows.sql.Bind;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs the plan of a watch for many viewers. Where they differ only in their values, one statement
 * serves them all. Policies know one caller at a time, so under them each viewer who is concerned
 * has a statement.
 */
final class WatchStatements {
  private static final String SHARED =
      "select %s viewer.n from (select n, %s from unnest(array(select jsonb_array_elements(?::jsonb))) with ordinality as e (v, n) offset 0)"
          + " as viewer, lateral (%s) as result";

  private final Database database;
  private final com.github.benmanes.caffeine.cache.LoadingCache<WatchPlan, List<String>> types =
      Caffeine.newBuilder().executor(Runnable::run).weakKeys().build(this::describe);

  WatchStatements(Database database) {
    this.database = database;
  }

  /** With {@code resetIfTooLarge}, a viewer whose rows do not fit is reset, and no other is. */
  void run(
      WatchPlan plan,
      List<RowWatch.Viewer> viewers,
      WatchImages all,
      WatchResults results,
      boolean resetIfTooLarge) {
    Sql sql = plan.plan().sql();
    if (viewers.size() > 1 && !sql.isOpaque()) {
      ToIntFunction<byte[][]> viewer = cells -> RowLayout.number(cells[cells.length - 1]) - 1;
      if (!fits(
          shared("result.*,", plan, viewers, all.slots()),
          results,
          cells -> results.add(all, cells, viewer.applyAsInt(cells)),
          resetIfTooLarge)) {
        run(
            shared("distinct", plan, viewers, all.slots()),
            bytes -> {},
            cells -> results.reset(viewer.applyAsInt(cells)));
      }
      return;
    }
    Optional<JsonNode> shown =
        plan.screen()
            .filter(screen -> viewers.size() > 1)
            .flatMap(screen -> screen(screen, viewers, all));
    for (int i = 0; i < viewers.size(); i++) {
      int viewer = i;
      Optional<List<Integer>> places =
          shown.map(lists -> lists.get(viewer).valueStream().map(JsonNode::asInt).toList());
      if (places.filter(List::isEmpty).isEmpty() || all.hasInfluences()) {
        WatchImages own = places.map(all::narrowedTo).orElse(all);
        Query query =
            new Query(sql.text(), values(plan, viewers.get(i), own.slots()), viewers.get(i).role());
        if (!fits(query, results, cells -> results.add(own, cells, viewer), resetIfTooLarge)) {
          results.reset(viewer);
        }
      }
    }
  }

  /**
   * For each viewer, the places of the rows that the policies show them. It only saves work, and
   * grants nothing.
   */
  private Optional<JsonNode> screen(
      WatchPlan.Screen screen, List<RowWatch.Viewer> viewers, WatchImages changed) {
    List<CallerRole> roles =
        viewers.stream().map(viewer -> Objects.requireNonNull(viewer.role())).toList();
    String callers = Json.text(roles.stream().map(CallerRole::claims).toList());
    return changed
        .ownRows(screen.columns())
        .map(
            images ->
                database.atomically(
                    () -> {
                      database.query(
                          "select where set_config(?, ?, true) || set_config(?, ?, true) || set_config('plan_cache_mode', 'force_generic_plan', true) is null",
                          List.of(
                              WatchPlan.Screen.IMAGES, images, WatchPlan.Screen.CALLERS, callers),
                          ResultSet::next);
                      database.update(new Query(screen.block(), List.of(), roles.get(0)));
                      return database.query(
                          "select current_setting(?)",
                          List.of(WatchPlan.Screen.SHOWN_TO),
                          row -> Json.parse(row.next() ? row.getString(1) : "[]"));
                    }));
  }

  private boolean fits(
      Query query, WatchResults results, Consumer<byte[][]> rows, boolean mayExceed) {
    try {
      run(query, results::announce, rows);
      return true;
    } catch (EventBudget.TooLarge e) {
      if (!mayExceed) {
        throw e;
      }
      return false;
    }
  }

  /** The budget of events counts these rows, so that no stream waits for the memory of requests. */
  private void run(Query query, IntConsumer announce, Consumer<byte[][]> rows) {
    database.retrying(
        () -> {
          database.rows(query, new PassingRows(Allowance.current(), announce, rows, () -> ""));
          return true;
        });
  }

  /** Each parameter in which the viewers differ becomes a column of a table of them. */
  private Query shared(
      String selected, WatchPlan plan, List<RowWatch.Viewer> viewers, List<String> images) {
    List<@Nullable String> first = values(plan, viewers.get(0), images);
    List<Integer> differing =
        IntStream.range(0, first.size())
            .filter(
                i ->
                    viewers.stream()
                        .anyMatch(
                            one ->
                                !Objects.equals(
                                    one.values().get(i), viewers.get(0).values().get(i))))
            .boxed()
            .toList();
    ArrayNode table = Json.array();
    for (RowWatch.Viewer viewer : viewers) {
      ArrayNode own = table.addArray();
      differing.forEach(i -> own.add(viewer.values().get(i)));
    }
    List<@Nullable String> values = new ArrayList<>(List.of(table.toString()));
    IntStream.range(0, first.size())
        .filter(i -> !differing.contains(i))
        .forEach(i -> values.add(first.get(i)));
    List<String> named = types.get(plan);
    String columns =
        IntStream.range(0, differing.size())
            .mapToObj(
                i ->
                    "(v ->> "
                        + i
                        + ")::"
                        + named.get(differing.get(i))
                        + " as p"
                        + differing.get(i))
            .collect(Collectors.joining(", "));
    return new Query(
        SHARED.formatted(
            selected,
            columns,
            plan.plan().sql().withParameters(i -> differing.contains(i) ? "viewer.p" + i : "?")),
        values);
  }

  private static List<@Nullable String> values(
      WatchPlan plan, RowWatch.Viewer viewer, List<String> images) {
    List<@Nullable String> values = new ArrayList<>(viewer.values());
    List<Bind> binds = plan.plan().sql().binds();
    for (int i = 0; i < binds.size(); i++) {
      if (binds.get(i) instanceof Bind.Slot slot && slot.slot() >= plan.firstSlot()) {
        values.set(i, images.get(slot.slot() - plan.firstSlot()));
      }
    }
    return values;
  }

  /**
   * The types that PostgreSQL infers for the parameters. The driver quotes a name only together
   * with its schema.
   */
  private List<String> describe(WatchPlan plan) {
    return database.use(
        connection -> {
          try (PreparedStatement statement =
              connection.prepareStatement(plan.plan().sql().text())) {
            ParameterMetaData parameters = statement.getParameterMetaData();
            List<String> names = new ArrayList<>();
            for (int i = 1; i <= parameters.getParameterCount(); i++) {
              String name = parameters.getParameterTypeName(i);
              names.add(name.startsWith("\"") ? name : Names.quote(name));
            }
            return names;
          }
        });
  }
}
