package dev.trestle.internal.feature.seeds;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.feature.SeedLoader;
import java.util.function.Supplier;

/** The files in {@code db/seeds}. */
public final class SeedsFeature implements Feature {
  @Override
  public void install(Installation app) {
    Node node = app.node();
    Supplier<Seeds> seeds = () -> new Seeds(app, app.api().get().definition());
    app.provide(SeedLoader.class, all -> seeds.get());
    if (node.ownSchema().isUsable() && node.role().listens() && !node.role().guest()) {
      app.onStart(
          () -> {
            if (loadsByItself(node)) {
              seeds.get().loadIfNew();
            } else {
              seeds.get().markUsed();
            }
          });
    }
  }

  /**
   * A server that DATABASE_URL names may be anybody's, so there development must be said outright.
   */
  private static boolean loadsByItself(Node node) {
    Config config = node.config();
    boolean development =
        config.get(AppSettings.ENV).equals("development")
            && (config.get(DatabaseSettings.URL).isEmpty() || config.isSet(AppSettings.ENV));
    return node.role().scratch() || (development && node.role().mode() == NodeRole.Mode.USUAL);
  }
}
