package dev.trestle.internal.feature.files;

import dev.trestle.config.Config;
import dev.trestle.config.SettingGroup;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.settings.AwsSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.FileSpec;
import dev.trestle.service.Storage;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/** Uploads, and the stores that keep them. */
public final class FilesFeature implements Feature {
  private static FileRules rules(Definition definition) {
    return definition.part(FileRules.class, FileRules::new);
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml(Definition definition) {
    return Map.of("files", rules(definition)::read);
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(FileSettings.GROUP, FileSettings.S3_GROUP);
  }

  @Override
  public void declare(Definition definition, Config config) {
    definition.needsOwnSchema |= definition.api.any(spec -> !spec.files.isEmpty());
    rules(definition).grants().forEach(definition.api.otherGrants::add);
    if (config.isSet(FileSettings.BUCKET)) {
      AwsSettings.requireSdk("s3.S3Client", FileSettings.BUCKET);
    }
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    app.provide(Storage.class, all -> open(node));
    app.forEachApi(
        api -> {
          FileColumns columns = new FileColumns(api.rows(), node.database(), node.ownSchema());
          api.rows().askAboutFiles(columns);
          api.resourceEndpoints(columns::endpoints);
          FileRules rules = rules(api.definition());
          if (api.serves(BuiltIn.FILES)) {
            api.review(rules::findings);
          }
          api.routes(BuiltIn.FILES, new FileRoutes(rules, columns, node)::declare);
          api.keep(
              FileRemoval.class,
              removal(
                  api,
                  new FileRemoval(columns, () -> app.services().service(Storage.class)),
                  node));
        });
    Lazy<ScheduledExecutorService> timer = new Lazy<>(() -> removeInBackground(app));
    if (installsTriggers(node)) {
      app.versions()
          .whenCurrent(
              api -> {
                FileRemoval removal = api.part(FileRemoval.class);
                if (!removal.declared().isEmpty()) {
                  node.ownSchema()
                      .whenUsable(
                          () -> {
                            removal.installTriggers();
                            timer.get();
                          });
                } else if (api.rows().model().catalog().server().keepsTriggers()) {
                  node.ownSchema().whenUsable(removal::installTriggers);
                }
              });
    }
  }

  private static boolean installsTriggers(Node node) {
    return node.role().listens() && node.role().preparesDatabase();
  }

  private static FileRemoval removal(ApiVersion api, FileRemoval removal, Node node) {
    Map<ApiResource, List<FileSpec>> declared = removal.declared();
    if (installsTriggers(node) && !declared.isEmpty()) {
      api.rows()
          .model()
          .faults()
          .each(
              declared.entrySet(),
              one -> removal.requirePossible(one.getKey(), one.getValue().get(0).column()));
      api.rows()
          .changes()
          .listen(
              (resource, operation) -> {
                if (operation == Operation.DELETE
                    || (operation == Operation.UPDATE && declared.containsKey(resource))) {
                  removeQuietly(removal);
                }
              });
    }
    return removal;
  }

  /** The write has been committed, so its request must not fail. */
  private static void removeQuietly(FileRemoval removal) {
    try {
      removal.run(FileRemoval.AFTER_A_REQUEST);
    } catch (RuntimeException e) {
      LoggerFactory.getLogger(FilesFeature.class).debug("A file is left to be removed later", e);
    }
  }

  private static ScheduledExecutorService removeInBackground(Installation app) {
    ScheduledExecutorService timer = Threads.timer("files");
    app.node().drain().jobs.add(timer::shutdownNow);
    Threads.every(
        timer,
        Duration.ofSeconds(2),
        () ->
            app.node()
                .database()
                .asJob(
                    Duration.ofMinutes(30),
                    () -> {
                      FileRemoval removal = app.api().get().part(FileRemoval.class);
                      removal.run(removal.declared().isEmpty() ? 0 : 10_000);
                      return true;
                    }));
    return timer;
  }

  private static Storage open(Node node) {
    Optional<String> bucket = node.config().get(FileSettings.BUCKET);
    return bucket.isEmpty()
        ? new DiskStorage(node.dataDir())
        : new S3Storage(bucket.get(), node.config());
  }
}
