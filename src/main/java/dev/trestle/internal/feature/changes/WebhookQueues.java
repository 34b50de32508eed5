package dev.trestle.internal.feature.changes;

import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.rows.live.ChangeReport;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Turns entries of the log into jobs. A webhook's position moves in the transaction that adds them,
 * so each is added once.
 */
final class WebhookQueues {
  private static final int LARGEST_VALUE = 1 << 20;
  private static final String NO_ROW = "{\"key\":null,\"row\":null,\"old\":null}";

  private final ChangeLog log;
  private final Database database;
  private final Jobs jobs;
  private @Nullable Position done;

  WebhookQueues(ChangeLog log, Jobs jobs) {
    this.log = log;
    this.jobs = jobs;
    database = log.database();
  }

  /** The webhooks take turns, so one with a million changes holds up no other for long. */
  synchronized void queue(Map<Webhook, ChangeReport> webhooks, Supplier<Position> end) {
    while (!webhooks.isEmpty()
        && !end.get().equals(done)
        && !Thread.currentThread().isInterrupted()) {
      Position head = end.get();
      boolean reached = true;
      for (Map.Entry<Webhook, ChangeReport> one : webhooks.entrySet()) {
        reached &= database.atomically(() -> advance(one.getKey(), one.getValue(), head));
      }
      done = reached ? head : null;
    }
  }

  /** Returns whether it has reached the head. */
  private boolean advance(Webhook webhook, ChangeReport report, Position head) {
    long stored =
        database.query(
            "select position from trestle.webhook_positions where webhook = ? for update",
            List.of(webhook.name()),
            row -> row.next() ? row.getLong(1) : head.number());
    Optional<Batch> batch =
        log.from(stored)
            // Past the end only if somebody has emptied the log.
            .or(() -> log.from(0))
            .filter(from -> from.number() < head.number())
            .flatMap(
                from ->
                    log.read(from, head, Set.of(report.table()), LARGEST_VALUE, ChangeLog.BATCH));
    if (batch.isEmpty() || batch.get().end().equals(batch.get().from())) {
      return true;
    }
    for (WebhookReceiver.Message message : messages(webhook, report, batch.get().entries())) {
      jobs.enqueue(webhook.queue(), message, Delivery.NOW);
    }
    database.update(
        "update trestle.webhook_positions set position = ? where webhook = ?",
        List.of(batch.get().end().toString(), webhook.name()));
    return batch.get().end().number() == head.number();
  }

  private static List<WebhookReceiver.Message> messages(
      Webhook webhook, ChangeReport report, List<Batch.Entry> entries) {
    List<WebhookReceiver.Message> messages = new ArrayList<>();
    List<Batch.Entry> wanted =
        entries.stream()
            .filter(
                entry ->
                    entry.change().operation() != null
                        && webhook.on().contains(entry.change().operation()))
            .toList();
    for (ChangeReport.Picked picked :
        report.matching(wanted.stream().map(Batch.Entry::change).toList())) {
      Batch.Entry entry = wanted.get(picked.place());
      messages.add(
          message(
              webhook,
              entry,
              Objects.requireNonNull(entry.change().operation()).verb(),
              body -> report.write(entry.change(), picked.tested(), body)));
    }
    Predicate<Batch.Entry> isReset =
        entry -> entry.bulk() != null && webhook.on().contains(entry.bulk());
    for (int i = 0; i < entries.size(); i++) {
      // One TRUNCATE logs an entry for each partition.
      if (isReset.test(entries.get(i))
          && (i + 1 == entries.size() || !isReset.test(entries.get(i + 1)))) {
        messages.add(message(webhook, entries.get(i), "reset", body -> body.raw(NO_ROW)));
      }
    }
    return messages;
  }

  private static WebhookReceiver.Message message(
      Webhook webhook, Batch.Entry entry, String type, UnaryOperator<JsonOutput> data) {
    JsonOutput body =
        new JsonOutput(512)
            .raw("{\"type\":")
            .string(webhook.resource().name() + "." + type)
            .raw(",\"timestamp\":")
            .string(entry.time().toString())
            .raw(",\"data\":");
    return new WebhookReceiver.Message(
        "msg_" + Digests.brief(entry.position().id(webhook.name())),
        data.apply(body).raw('}').toString());
  }
}
