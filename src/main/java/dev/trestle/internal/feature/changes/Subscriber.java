package dev.trestle.internal.feature.changes;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.rows.live.EventBudget;
import dev.trestle.internal.rows.live.RowWatch;
import dev.trestle.internal.rows.live.WatchEvent;
import dev.trestle.internal.server.stream.EventStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** One open stream: the lists that it follows, and how far it has got. */
final class Subscriber {
  /** One that has more than this to take is left behind, and catches up at its own pace. */
  private static final int BUSY = 64 * 1024;

  /** A stream gets about this much at once, and the rest when it has taken that. */
  private static final int PIECE = 256 * 1024;

  private record Numbered(int watch, WatchEvent event) {}

  final List<RowWatch> watches;
  final Subscribers.Holder holder;
  final Set<String> tables;
  final EventStream stream;
  private final String rights;
  private final Supplier<Identity> caller;
  private final BooleanSupplier apiIsCurrent;
  private volatile Position position;

  /** How many changes are judged for it at once. Large rows make it fewer. */
  private volatile int stride = ChangeLog.BATCH;

  /** While it waits for the slow lane, or is served there. */
  volatile boolean setAside;

  private volatile boolean ended;

  Subscriber(
      List<RowWatch> watches,
      Subscribers.Holder holder,
      Position position,
      EventStream stream,
      Supplier<Identity> caller,
      BooleanSupplier apiIsCurrent) {
    this.watches = watches;
    this.holder = holder;
    this.position = position;
    this.stream = stream;
    this.caller = caller;
    this.apiIsCurrent = apiIsCurrent;
    tables = watches.stream().flatMap(RowWatch::tables).collect(Collectors.toUnmodifiableSet());
    rights = rights(watches);
  }

  static String rights(List<RowWatch> watches) {
    return watches.stream().map(RowWatch::rights).distinct().sorted().collect(Collectors.joining());
  }

  void greet() {
    stream.write(
        ("retry: 1000\nid: " + position.id(rights) + "\nevent: ready\ndata: {}\n\n")
            .getBytes(US_ASCII));
    stream.beatWith(() -> ("id: " + position.id(rights) + "\n\n").getBytes(US_ASCII));
  }

  Position position() {
    return position;
  }

  int stride() {
    return stride;
  }

  /** The rows of so many changes were too large. Powers of two keep streams together. */
  void narrow(int changes) {
    stride = Integer.highestOneBit(Math.max(1, changes / 2));
  }

  boolean isReady() {
    return !setAside && !ended && stream.backlog() <= BUSY;
  }

  /**
   * Ends the stream unless its token and its rights still hold. The client then resumes as who they
   * are now.
   */
  boolean confirm() {
    boolean holds;
    try {
      Identity now = caller.get();
      holds = apiIsCurrent.getAsBoolean() && watches.stream().allMatch(watch -> watch.isFor(now));
    } catch (Problem refusal) {
      holds = false;
    }
    if (!holds) {
      ended = true;
      stream.close();
    }
    return holds;
  }

  /**
   * An event's id lies before every change whose event is still to come, so a client may resume
   * from any of them.
   */
  void deliver(Batch batch, Map<RowWatch, List<WatchEvent>> judged) {
    List<Numbered> events = new ArrayList<>(0);
    for (int i = 0; i < watches.size(); i++) {
      for (WatchEvent event : judged.getOrDefault(watches.get(i), List.of())) {
        events.add(new Numbered(i, event));
      }
    }
    if (events.isEmpty()) {
      reached(batch);
    } else if (confirm()) {
      events.sort(Comparator.comparingInt(one -> one.event.change()));
      send(batch, withinBudget(events));
    }
  }

  private void send(Batch batch, List<Numbered> events) {
    JsonOutput out = new JsonOutput(512);
    for (int i = 0; i < events.size(); i++) {
      int change = events.get(i).event.change();
      int next = i + 1 == events.size() ? -1 : events.get(i + 1).event.change();
      write(events.get(i), next < 0 ? batch.end() : batch.before(next), out);
      if (next > change && out.size() > PIECE) {
        stream.write(out.toBytes());
        position = batch.before(next);
        narrow(next);
        return;
      }
    }
    stream.write(out.toBytes());
    reached(batch);
  }

  private void reached(Batch batch) {
    position = batch.end();
    stride = Math.min(ChangeLog.BATCH, 2 * stride);
  }

  /**
   * Watches share a row in memory, but each gets its own copy. Where those of one change are too
   * many, its watches are reset.
   */
  private static List<Numbered> withinBudget(List<Numbered> events) {
    Map<Integer, Long> bytes = new HashMap<>();
    events.forEach(
        one -> bytes.merge(one.event.change(), (long) one.event.row().length, Long::sum));
    return events.stream()
        .map(
            one ->
                bytes.getOrDefault(one.event.change(), 0L) > EventBudget.MAX_BYTES
                    ? new Numbered(one.watch, one.event.asReset())
                    : one)
        .toList();
  }

  private void write(Numbered numbered, Position reached, JsonOutput out) {
    WatchEvent event = numbered.event;
    out.raw(
        "id: "
            + reached.id(rights)
            + "\nevent: "
            + event.kind().name().toLowerCase(Locale.ROOT)
            + "\ndata: {\"watch\":"
            + numbered.watch);
    if (event.kind() != WatchEvent.Kind.RESET) {
      out.raw(",\"key\":").string(event.key());
    }
    if (event.kind() == WatchEvent.Kind.PUT) {
      onOneLine(event.row(), out.raw(",\"row\":"));
    }
    out.raw("}\n\n");
  }

  /** A json column keeps the line breaks between its values, and one would end the event. */
  private static void onOneLine(byte[] json, JsonOutput out) {
    int start = 0;
    for (int i = 0; i < json.length; i++) {
      if (json[i] == '\n' || json[i] == '\r') {
        out.raw(json, start, i);
        start = i + 1;
      }
    }
    out.raw(json, start, json.length);
  }
}
