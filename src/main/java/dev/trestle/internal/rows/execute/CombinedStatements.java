package dev.trestle.internal.rows.execute;

import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import dev.trestle.internal.store.pool.RowSink;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Runs statements that are already waiting, each for one row by its key, as parts of a single one.
 * That takes one round trip, and one flush to disk. Each part keeps the values of its own caller,
 * so callers with different rights can share it. A statement has only one caller's claims, where it
 * needs any.
 */
public final class CombinedStatements {
  /**
   * Each number of parts is a prepared statement of its own on every connection, so only powers of
   * two are used.
   */
  private static final int MOST = 32;

  /** A larger row is fetched by its own request, within that request's allowance. */
  private static final int MOST_BYTES = 16 * 1024;

  /** A way to a part's row. */
  public interface Outcome extends Supplier<Optional<StoredRow>> {}

  /**
   * One request's statement. It gives at most one row, and needs no role.
   *
   * @param alone runs it by itself. So it does after a part that gave no row, since only one of two
   *     parts can change the same row
   * @param large fetches its row, once the statement has run
   */
  public record Part(Query query, Outcome alone, Outcome large) {}

  private final StatementSharing<Part, Outcome> sharing =
      new StatementSharing<>(CombinedStatements::sizeFor);

  public Optional<StoredRow> run(PlanRunner runner, Shape shape, ApiResource resource, Part part) {
    Supplier<Outcome> alone =
        () -> {
          Optional<StoredRow> row = part.alone.get();
          return () -> row;
        };
    CallerRole role = part.query.role();
    StatementSharing.Line line =
        new StatementSharing.Line(shape, role == null ? List.of() : List.of(role.claims()));
    return sharing.run(line, part, alone, parts -> together(runner, shape, resource, parts)).get();
  }

  private static List<Outcome> together(
      PlanRunner runner, Shape shape, ApiResource resource, List<Part> parts) {
    List<Outcome> outcomes = new ArrayList<>();
    List<Query> queries = new ArrayList<>();
    for (Part part : parts) {
      queries.add(part.query);
      outcomes.add(part.large);
    }
    Query query = runner.plan(new Shape.Combined(shape, parts.size(), true)).sql().query(queries);
    return runner.tryForMany(query, new SmallRows(resource, runner.plan(shape), parts, outcomes))
        ? outcomes
        : List.of();
  }

  private record SmallRows(
      ApiResource resource, Plan plan, List<Part> parts, List<Outcome> outcomes)
      implements RowSink {
    @Override
    public boolean expect(int bytes) {
      return bytes <= MOST_BYTES;
    }

    @Override
    public void row(byte[][] cells) {
      int width = plan.width();
      int index = RowLayout.number(cells[width + 1]);
      StoredRow row = new StoredRow(resource, plan, Arrays.copyOf(cells, width));
      outcomes.set(index, cells[width] == null ? parts.get(index).alone : () -> Optional.of(row));
    }
  }

  /**
   * Runs the statements of one request, in its transaction, and says which of them found their row.
   * None has if the database refuses one.
   */
  public static BitSet runAll(PlanRunner runner, Shape shape, List<Query> queries) {
    Database database = runner.database();
    BitSet found = new BitSet();
    Supplier<BitSet> all =
        () -> {
          for (int done = 0; done < queries.size(); ) {
            int size = sizeFor(queries.size() - done);
            Plan plan = runner.plan(new Shape.Combined(shape, size, false));
            database.rows(
                plan.sql().query(queries.subList(done, done + size)), new FoundRows(found, done));
            done += size;
          }
          return found;
        };
    return runner.tryForMany(() -> database.undoable(all)) ? found : new BitSet();
  }

  private static int sizeFor(int ready) {
    return Integer.highestOneBit(Math.min(ready, MOST));
  }

  /** It keeps no row, and the request has been charged for reading each before. */
  private record FoundRows(BitSet found, int first) implements RowSink {
    @Override
    public boolean expect(int bytes) {
      return true;
    }

    @Override
    public void row(byte[][] cells) {
      found.set(first + RowLayout.number(cells[cells.length - 1]), cells[cells.length - 2] != null);
    }
  }
}
