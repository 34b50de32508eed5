package dev.trestle.internal.feature.changes;

import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.rows.live.EventBudget;
import dev.trestle.internal.rows.live.LiveLists;
import dev.trestle.internal.rows.live.RowWatch;
import dev.trestle.internal.rows.live.WatchEvent;
import dev.trestle.internal.rows.live.WatchPlan;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jooq.exception.DataAccessException;

/**
 * Brings streams up to the end of the log. The fast lane gives each statement little time, and
 * passes over callers whose budget is spent. The slow lane serves those, one caller after another.
 */
record Lane(ChangeLog log, Supplier<ApiVersion> api, TimeBudgets budgets, boolean fast) {
  /** After this long in the slow lane, watches are reset. */
  private static final Duration PATIENCE = Duration.ofSeconds(5);

  /** Under policies, each caller has a statement of their own. */
  private static final Duration PER_HOLDER = Duration.ofMillis(5);

  /** How long a lane spends on streams that are behind, while the others wait. */
  private static final long SLICE = Duration.ofMillis(100).toNanos();

  /** Bounds the events that are in memory at once. */
  private static final int MAX_VERDICTS = 100_000;

  /**
   * What streams at one position have in common if they are judged together, so that slow watches
   * hold up only their like.
   */
  private record Party(Set<WatchPlan> concerned, int stride) {}

  /**
   * Streams at the same position are served together, and most are at the last one. A stream that
   * resumes differs only in starting further back.
   *
   * <p>The streams must have been listed before the head was read. Returns whether any could go
   * further at once.
   */
  boolean advance(List<Subscriber> streams, Position head) {
    List<Map.Entry<Position, List<Subscriber>>> behind =
        new ArrayList<>(
            streams.stream().collect(Collectors.groupingBy(Subscriber::position)).entrySet());
    // In the slow lane, the streams of one caller take turns.
    behind.sort(Comparator.comparingLong(together -> (fast ? -1 : 1) * together.getKey().number()));
    long started = System.nanoTime();
    for (int i = 0; i < behind.size() && (i <= 1 || System.nanoTime() - started < SLICE); i++) {
      advance(behind.get(i).getValue(), behind.get(i).getKey(), head);
      started = i == 0 && fast ? System.nanoTime() : started;
    }
    return streams.stream().anyMatch(one -> !one.position().equals(head) && one.isReady());
  }

  private void advance(List<Subscriber> together, Position from, Position head) {
    Set<String> tables = new HashSet<>();
    together.forEach(one -> tables.addAll(one.tables));
    Batch batch =
        log.next(
            from, head, tables, together.stream().mapToInt(Subscriber::stride).max().orElseThrow());
    Set<String> changed = batch.tables();
    Map<WatchPlan, Boolean> concerned = new HashMap<>();
    Map<Party, List<Subscriber>> parties = new LinkedHashMap<>();
    for (Subscriber stream : together) {
      Set<WatchPlan> plans = new HashSet<>(2);
      for (RowWatch watch : stream.watches) {
        if (concerned.computeIfAbsent(
            watch.plan(), plan -> watch.tables().anyMatch(changed::contains))) {
          plans.add(watch.plan());
        }
      }
      parties
          .computeIfAbsent(
              new Party(plans, Math.min(stream.stride(), batch.entries().size())),
              party -> new ArrayList<>())
          .add(stream);
    }
    long started = System.nanoTime();
    for (Map.Entry<Party, List<Subscriber>> one : parties.entrySet()) {
      serve(one.getKey(), one.getValue(), batch.first(one.getKey().stride));
      if (!fast && System.nanoTime() - started > SLICE) {
        return;
      }
    }
  }

  private void serve(Party party, List<Subscriber> streams, Batch batch) {
    if (party.concerned.isEmpty()) {
      streams.forEach(one -> one.deliver(batch, Map.of()));
      return;
    }
    int atOnce =
        Math.max(
            1,
            MAX_VERDICTS
                / (batch.entries().size()
                    * streams.stream().mapToInt(one -> one.watches.size()).max().orElseThrow()));
    for (int start = 0; start < streams.size(); start += atOnce) {
      List<Subscriber> some =
          streams.subList(start, Math.min(streams.size(), start + atOnce)).stream()
              .filter(one -> !fast || !budgets.isSpent(one))
              .toList();
      if (!some.isEmpty()) {
        judge(some, party, batch);
      }
    }
  }

  /**
   * Streams that get nothing keep their position, and are tried again with fewer changes or in the
   * slow lane.
   */
  private void judge(List<Subscriber> streams, Party party, Batch batch) {
    List<RowWatch> watches =
        streams.stream()
            .flatMap(one -> one.watches.stream())
            .filter(watch -> party.concerned.contains(watch.plan()))
            .toList();
    long holders = streams.stream().map(one -> one.holder).distinct().count();
    Duration time =
        fast
            ? Collections.min(
                List.of(PATIENCE, TimeBudgets.BURST.plus(PER_HOLDER.multipliedBy(holders))))
            : PATIENCE;
    long started = System.nanoTime();
    try (EventBudget memory = new EventBudget()) {
      Map<RowWatch, List<WatchEvent>> events =
          log.database()
              .asJob(
                  time,
                  () ->
                      api.get()
                          .rows()
                          .live()
                          .judge(
                              watches,
                              batch.changes(),
                              others -> log.since(batch.end(), others),
                              memory));
      streams.forEach(one -> one.deliver(batch, events));
    } catch (EventBudget.TooLarge e) {
      streams.forEach(one -> one.narrow(batch.entries().size()));
    } catch (DataAccessException e) {
      if (!LiveLists.isOutOfTime(e)) {
        throw e;
      }
      // Nobody knows whose values were slow, so all go to the slow lane, where each pays for their
      // own.
      budgets.charge(streams, batch.tables(), TimeBudgets.BURST.toNanos());
      if (!fast) {
        Map<RowWatch, List<WatchEvent>> resets = LiveLists.resets(watches);
        streams.forEach(one -> one.deliver(batch, resets));
      }
    } finally {
      budgets.charge(streams, batch.tables(), (System.nanoTime() - started) / holders);
    }
  }
}
