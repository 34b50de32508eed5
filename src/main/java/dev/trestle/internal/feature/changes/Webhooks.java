package dev.trestle.internal.feature.changes;

import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Node;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The webhooks of one reading of {@code db/api.yaml}. */
record Webhooks(List<Webhook> declared, Map<Webhook, WebhookReceiver> receivers) {
  static Webhooks of(Definition definition) {
    return definition.part(Webhooks.class, () -> new Webhooks(new ArrayList<>(), new HashMap<>()));
  }

  /**
   * A throw-away server calls nobody, and a test does not reach the receiver that {@code .env}
   * names.
   */
  boolean isSent(Webhook webhook, Node node) {
    return !node.role().scratch()
        && (!node.config().get(AppSettings.ENV).equals("test")
            || Objects.requireNonNull(receivers.get(webhook)).isOnThisMachine());
  }
}
