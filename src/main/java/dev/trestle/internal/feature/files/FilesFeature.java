package dev.trestle.internal.feature.files;

import dev.trestle.config.Config;
import dev.trestle.config.SettingGroup;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.base.settings.AwsSettings;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.service.Storage;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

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
    definition.needsOwnSchema |=
        definition.api.any(spec -> spec.marks.containsKey(ResourceSpec.Mark.FILE));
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
        });
  }

  private static Storage open(Node node) {
    Optional<String> bucket = node.config().get(FileSettings.BUCKET);
    return bucket.isEmpty()
        ? new DiskStorage(node.dataDir())
        : new S3Storage(bucket.get(), node.config());
  }
}
