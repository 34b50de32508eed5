package dev.trestle.internal.feature.changes;

import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.live.ChangeReport;
import dev.trestle.internal.rows.live.LiveResources;
import dev.trestle.internal.rows.model.ApiResource;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** What one version of the API needs of the change log. */
record Logged(List<LogTriggers.Need> needs, Map<Webhook, ChangeReport> webhooks) {
  /** Checks every webhook, and keeps those that are to be sent. */
  static Logged of(RowStore rows, List<Webhook> declared, Predicate<Webhook> sent) {
    List<LogTriggers.Need> needs = new ArrayList<>();
    if (new LiveResources(rows.model()).all().findAny().isPresent()) {
      rows.live()
          .logged()
          .forEach((table, columns) -> needs.add(new LogTriggers.Need(table, columns, null)));
    }
    Map<String, ApiResource> resources = rows.model().resources();
    Map<Webhook, ChangeReport> webhooks = new LinkedHashMap<>();
    rows.model()
        .faults()
        .each(
            declared,
            webhook -> {
              ApiResource resource = resources.get(webhook.resource().name());
              if (resource == null) {
                throw webhook.resource().unknown("resource", resources.keySet());
              }
              LiveResources.requireLoggable(resource, webhook.resource(), "have a webhook");
              ChangeReport report = rows.live().report(resource, webhook.where(), webhook.fields());
              if (sent.test(webhook)) {
                webhooks.put(webhook, report);
                needs.add(
                    new LogTriggers.Need(
                        resource.table().name(), report.columns(), webhook.name()));
              }
            });
    return new Logged(needs, webhooks);
  }
}
