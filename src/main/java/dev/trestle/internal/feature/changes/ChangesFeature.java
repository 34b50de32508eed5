package dev.trestle.internal.feature.changes;

import dev.trestle.config.Config;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.SecretVariables;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.jobs.JobSettings;
import dev.trestle.internal.feature.jobs.JobsFeature;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.rows.model.LiveResources;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Streams of changes, and webhooks. Both are fed from a log that triggers write. */
public final class ChangesFeature implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(ChangesFeature.class);

  /** From two seconds up to an hour each, they add up to about a day. */
  private static final int RETRIES = 34;

  private final JobsFeature jobs;
  private final SecretVariables variables = new SecretVariables();
  private final List<Webhook> webhooks = new ArrayList<>();
  private final Map<Webhook, WebhookReceiver> receivers = new HashMap<>();

  public ChangesFeature(JobsFeature jobs) {
    this.jobs = jobs;
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml() {
    return Map.of(
        "webhooks",
        all ->
            all.forEach((name, webhook) -> webhooks.add(Webhook.read(name, webhook, variables))));
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(ChangeSettings.GROUP, variables.group("webhooks"));
  }

  /**
   * Each webhook gets a share of the threads, so that one whose receiver hangs cannot take them
   * all.
   */
  @Override
  public void declare(ApiSpec api, Config config) {
    int share = Math.max(1, config.get(JobSettings.THREADS) / (webhooks.size() + 1));
    for (Webhook webhook : webhooks) {
      WebhookReceiver receiver = new WebhookReceiver(webhook, variables, config);
      receivers.put(webhook, receiver);
      jobs.add(
          TaskSpec.consumer(
              webhook
                  .queue()
                  .retries(RETRIES)
                  .timeout(WebhookReceiver.PATIENCE.multipliedBy(2))
                  .concurrency(share),
              receiver));
    }
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    Subscribers subscribers = new Subscribers(node.config());
    Lazy<LogService> service =
        new Lazy<>(
            () -> {
              node.ownSchema().require("Live changes");
              node.metrics().gauge("trestle.changes.streams", subscribers::size);
              return node.drain().jobs.add(new LogService(app, subscribers));
            });
    app.forEachApi(
        api -> {
          api.keep(Logged.class, Logged.of(api.rows(), webhooks, webhook -> isSent(webhook, node)));
          api.endpoints(new ChangeRoutes(api, app.api(), service, subscribers)::endpoints);
          if (new LiveResources(api.rows().model()).all().findAny().isPresent()) {
            api.rows()
                .changes()
                .listen(
                    (resource, operation) ->
                        service.ifMade().ifPresent(running -> running.follower.wake()));
          }
        });
    jobs.beforeAwaiting(() -> service.ifMade().ifPresent(LogService::catchUp));

    if (node.role().listens()) {
      app.onStart(() -> start(app, service));
    }
  }

  /** With nothing to log, it still starts where triggers are left to be removed. */
  private void start(Installation app, Lazy<LogService> service) {
    OwnSchema schema = app.node().ownSchema();
    ApiVersion api = app.api().get();
    boolean needed = !api.part(Logged.class).needs().isEmpty();
    if (needed && !schema.isUsable() && !schema.isReadOnly()) {
      throw new StartupException(
          "Live resources and webhooks need the schema trestle, which Trestle's database role cannot make or use."
              + " Allow it with: create schema trestle authorization ROLE");
    }
    if (webhooks.size() >= app.node().config().get(JobSettings.THREADS)) {
      LOG.warn(
          "Receivers that hang could hold every thread for jobs. Set JOB_THREADS to more than the {} webhooks.",
          webhooks.size());
    }
    if (needed || api.rows().model().catalog().logsChanges()) {
      schema.whenUsable(
          () -> {
            if (!app.node().drain().isStopping()) {
              service.get();
            }
          });
    }
  }

  /**
   * A throw-away server calls nobody, and a test does not reach the receiver that {@code .env}
   * names.
   */
  private boolean isSent(Webhook webhook, Node node) {
    return !node.role().scratch()
        && (!node.config().get(AppSettings.ENV).equals("test")
            || Objects.requireNonNull(receivers.get(webhook)).isOnThisMachine());
  }
}
