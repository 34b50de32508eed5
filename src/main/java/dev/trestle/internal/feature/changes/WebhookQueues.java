package dev.trestle.internal.feature.changes;

import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.rows.engine.ChangeReport;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Turns entries of the log into jobs. A webhook's position moves in the transaction that adds them,
 * so each is added once.
 */
final class WebhookQueues {
  private static final int LARGEST_VALUE = 1 << 20;

  private final ChangeLog log;
  private final Database database;
  private final Services services;
  private @Nullable Position done;

  WebhookQueues(ChangeLog log, Services services) {
    this.log = log;
    this.services = services;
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
            .flatMap(from -> log.read(from, head, Set.of(report.table()), LARGEST_VALUE));
    if (batch.isEmpty() || batch.get().end().equals(batch.get().from())) {
      return true;
    }
    List<Batch.Entry> wanted =
        batch.get().entries().stream()
            .filter(
                entry ->
                    entry.change().operation() != null
                        && webhook.on().contains(entry.change().operation()))
            .toList();
    for (ChangeReport.Picked picked :
        report.matching(wanted.stream().map(Batch.Entry::change).toList())) {
      services
          .service(Jobs.class)
          .enqueue(
              webhook.queue(),
              message(webhook, report, wanted.get(picked.place()), picked.tested()),
              Delivery.NOW);
    }
    database.update(
        "update trestle.webhook_positions set position = ? where webhook = ?",
        List.of(batch.get().end().toString(), webhook.name()));
    return batch.get().end().number() == head.number();
  }

  private static WebhookReceiver.Message message(
      Webhook webhook, ChangeReport report, Batch.Entry entry, boolean tested) {
    JsonOutput body =
        new JsonOutput(512)
            .raw("{\"type\":")
            .string(
                webhook.resource().name()
                    + "."
                    + Objects.requireNonNull(entry.change().operation()).verb())
            .raw(",\"timestamp\":")
            .string(entry.time().toString())
            .raw(",\"data\":");
    return new WebhookReceiver.Message(
        "msg_" + Digests.brief(Digests.of(entry.position().id(webhook.name()))),
        report.write(entry.change(), tested, body).raw('}').toString());
  }
}
