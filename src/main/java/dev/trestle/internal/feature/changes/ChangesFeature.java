package dev.trestle.internal.feature.changes;

import dev.trestle.config.Config;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.Settings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.jobs.JobsFeature;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.internal.rows.live.LiveResources;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.service.StartupException;
import dev.trestle.worker.Jobs;
import java.time.Duration;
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
  static final Setting<Duration> RETENTION =
      Settings.time("changesRetention", Duration.ofHours(24));
  static final Setting<Integer> MAX_ENTRIES = Settings.count("changesMaxEntries", 1_000_000);
  static final Setting<Long> MAX_SIZE =
      Setting.size("changesMaxSize").check(size -> size > 0, "a size such as 1GB").orElse(1L << 30);
  static final Setting<Integer> MAX_STREAMS = Settings.count("changesMaxStreams", 10_000);
  static final Setting<Integer> STREAMS_PER_CALLER =
      Settings.count("changesMaxStreamsPerCaller", 100);

  private static final Logger LOG = LoggerFactory.getLogger(ChangesFeature.class);

  /** From two seconds up to an hour each, they add up to about a day. */
  private static final int RETRIES = 34;

  private final JobsFeature jobs;

  public ChangesFeature(JobsFeature jobs) {
    this.jobs = jobs;
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml(Definition definition) {
    List<Webhook> webhooks = Webhooks.of(definition).declared();
    return Map.of(
        "webhooks",
        all ->
            all.forEach(
                (name, webhook) ->
                    webhooks.add(Webhook.read(name, webhook, definition.variables))));
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(
        SettingGroup.of(
            "changes", RETENTION, MAX_ENTRIES, MAX_SIZE, MAX_STREAMS, STREAMS_PER_CALLER));
  }

  /**
   * Each webhook gets a share of the threads, so that one whose receiver hangs cannot take them
   * all.
   */
  @Override
  public void declare(Definition definition, Config config) {
    definition.needsOwnSchema |= definition.api.any(spec -> spec.live != null);
    Webhooks webhooks = Webhooks.of(definition);
    int share =
        Math.max(1, config.get(DatabaseSettings.JOB_THREADS) / (webhooks.declared().size() + 1));
    definition.api.faults.each(
        webhooks.declared(),
        webhook -> {
          WebhookReceiver receiver = new WebhookReceiver(webhook, definition.variables);
          webhooks.receivers().put(webhook, receiver);
          jobs.add(
              definition,
              TaskSpec.consumer(
                  webhook
                      .queue()
                      .retries(RETRIES)
                      .timeout(WebhookReceiver.PATIENCE.multipliedBy(2))
                      .concurrency(share),
                  receiver));
        });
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
              Jobs queues = app.services().service(Jobs.class);
              return node.drain().jobs.add(new LogService(node, app.api(), subscribers, queues));
            });
    app.forEachApi(
        api -> {
          Webhooks webhooks = Webhooks.of(api.definition());
          Logged logged =
              Logged.of(api.rows(), webhooks.declared(), webhook -> webhooks.isSent(webhook, node));
          if (node.role().listens() && !node.role().readOnly() && !logged.needs().isEmpty()) {
            requireLoggable(logged, node);
          }
          api.keep(Logged.class, logged);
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
      app.versions().whenCurrent(api -> follow(api, node, service));
    }
  }

  private static void requireLoggable(Logged logged, Node node) {
    OwnSchema schema = node.ownSchema();
    if (schema.isUsable()) {
      LogTriggers.requireRights(node.database(), logged.needs());
    } else if (!schema.isReadOnly()) {
      throw new StartupException(
          "Live resources and webhooks need the schema trestle, which Trestle's database role cannot make or use."
              + " Allow it with: create schema trestle authorization ROLE");
    }
  }

  /** With nothing to log, it still starts where triggers are left to be removed. */
  private static void follow(ApiVersion api, Node node, Lazy<LogService> service) {
    int webhooks = Webhooks.of(api.definition()).declared().size();
    if (webhooks >= node.config().get(DatabaseSettings.JOB_THREADS)) {
      LOG.warn(
          "Receivers that hang could hold every thread for jobs. Set JOB_THREADS to more than the {} webhooks.",
          webhooks);
    }
    if (service.ifMade().isPresent()) {
      service.get().reconcile();
    } else if (!api.part(Logged.class).needs().isEmpty()
        || api.rows().model().catalog().logsChanges()) {
      node.ownSchema()
          .whenUsable(
              () -> {
                if (!node.drain().isStopping()) {
                  service.get();
                }
              });
    }
  }

  /** The webhooks of one reading of {@code db/api.yaml}. */
  private record Webhooks(List<Webhook> declared, Map<Webhook, WebhookReceiver> receivers) {
    static Webhooks of(Definition definition) {
      return definition.part(
          Webhooks.class, () -> new Webhooks(new ArrayList<>(), new HashMap<>()));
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
}
