package dev.trestle.internal.engine;

import dev.trestle.internal.model.ApiResource;
import dev.trestle.internal.plan.Plan;
import dev.trestle.internal.plan.Shape;
import dev.trestle.internal.query.Filter;
import dev.trestle.internal.query.Operands;
import dev.trestle.internal.query.RowKey;
import dev.trestle.internal.query.Selection;
import dev.trestle.internal.schema.PgType;
import dev.trestle.internal.web.Identity;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * Answers reads by key that are already waiting with one statement. A read that finds nobody at
 * work runs at once and alone. Each joins only a statement that starts after it arrived, so it sees
 * every earlier write, and only reads with the same plan and the same caller's id are joined.
 */
public final class JoinedReads {
  private static final int MAX_JOINED = 256;

  private record Line(Shape shape, Optional<String> callerId) {}

  private static final class Waiter {
    final String key;
    final CompletableFuture<Boolean> answered = new CompletableFuture<>();
    @Nullable StoredRow row;

    Waiter(String key) {
      this.key = key;
    }
  }

  /** A line exists while one of its readers is at work, and holds those who came since. */
  private final Map<Line, List<Waiter>> lines = new HashMap<>();

  /** Rows find their readers by the text of the key, so it must have only one spelling. */
  static boolean suits(RowKey key, Selection selection) {
    PgType type = key.resource().key().get(0).type();
    return key.parts().size() == 1
        && selection.includes().isEmpty()
        && !key.resource().table().view()
        && (type.isInteger()
            || (type.is("uuid")
                && key.parts().get(0).matches("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")));
  }

  @Nullable StoredRow read(Engine engine, Selection selection, RowKey key, Identity caller) {
    Shape shape =
        new Shape.One(
            caller.audience(),
            selection,
            new Filter.Test(key.resource().key().get(0), Filter.NO_SLOT, Filter.Comparison.IN, 0));
    Plan plan = engine.plans().of(shape);
    Line line = new Line(shape, plan.sql().usesCaller() ? caller.id() : Optional.empty());
    Waiter self = new Waiter(key.parts().get(0));
    if (queued(line, self) && await(self)) {
      return self.row;
    }
    List<Waiter> joined = take(line, self);
    try {
      fetch(engine, plan, key.resource(), joined, caller);
      joined.forEach(waiter -> waiter.answered.complete(true));
      return self.row;
    } catch (RuntimeException | Error e) {
      joined.forEach(waiter -> waiter.answered.completeExceptionally(e));
      throw e;
    } finally {
      handOn(line);
    }
  }

  private static void fetch(
      Engine engine, Plan plan, ApiResource resource, List<Waiter> joined, Identity caller) {
    Map<String, StoredRow> rows = new HashMap<>();
    StringJoiner keys = new StringJoiner(",", "{", "}");
    joined.forEach(waiter -> keys.add(waiter.key));
    Operands operands = new Operands();
    operands.add(keys.toString(), "params.key");
    engine.each(
        plan,
        operands,
        caller,
        Refusals.Attempt.read(resource, caller.audience()),
        cells -> {
          StoredRow row = new StoredRow(resource, plan, cells.clone());
          rows.putIfAbsent(String.valueOf(row.text(resource.key().get(0))), row);
        });
    joined.forEach(waiter -> waiter.row = rows.get(waiter.key));
  }

  /** Returns false if it is this reader's turn to work. */
  private static boolean await(Waiter waiter) {
    try {
      return waiter.answered.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException failure ? failure : e;
    }
  }

  private synchronized boolean queued(Line line, Waiter waiter) {
    List<Waiter> waiting = lines.putIfAbsent(line, new ArrayList<>());
    return waiting != null && waiting.add(waiter);
  }

  private synchronized List<Waiter> take(Line line, Waiter self) {
    List<Waiter> waiting = Objects.requireNonNull(lines.get(line));
    List<Waiter> next = waiting.subList(0, Math.min(waiting.size(), MAX_JOINED));
    List<Waiter> joined = new ArrayList<>(next);
    next.clear();
    joined.add(self);
    return joined;
  }

  private synchronized void handOn(Line line) {
    List<Waiter> waiting = Objects.requireNonNull(lines.get(line));
    if (waiting.isEmpty()) {
      lines.remove(line);
    } else {
      waiting.remove(0).answered.complete(false);
    }
  }
}
