package dev.trestle.internal.app;

import dev.trestle.config.Config;
import dev.trestle.internal.app.declare.TypedResources;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.rows.engine.RowStore;
import dev.trestle.internal.rows.engine.StreamLimit;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.server.HttpApi;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The API that new requests get. It can be replaced in one step while they run. */
public final class LiveApi {
  private static final Logger LOG = LoggerFactory.getLogger(Application.class);

  final List<Consumer<ApiVersion>> builders = new ArrayList<>();
  private final Project project;
  private final Node node;
  private final ConnectionInfo target;
  private final StreamLimit streams;
  private volatile @Nullable Api current;
  private boolean served;

  LiveApi(Project project, Node node, ConnectionInfo target) {
    this.project = project;
    this.node = node;
    this.target = target;
    streams = new StreamLimit(node.config());
  }

  public Api current() {
    return Objects.requireNonNull(current, "The API has not been built yet");
  }

  /** Reads the catalog, and builds the API from it. If that fails, the one before stays. */
  public synchronized void load() {
    Api next =
        new Api(project, node, rows(Catalog.read(target, project.api().scope(project.schemas()))));
    builders.forEach(builder -> builder.accept(next));
    if (served) {
      next.http();
    }
    if (node.role().api()) {
      next.warnings().forEach(warning -> LOG.warn("{}", warning));
    }
    current = next;
  }

  /** Makes the routes now, so that a faulty one stops the start. */
  synchronized Supplier<HttpApi> serve() {
    served = true;
    current().http();
    return () -> current().http();
  }

  private RowStore rows(Catalog catalog) {
    Config config = node.config();
    TypedResources typed = project.declared().resources();
    typed.requireCurrent(catalog);
    String firstSchema = project.schemas().get(0);
    ApiModel model =
        ApiModel.build(catalog, project.api(), firstSchema, config.get(LimitSettings.PAGE_SIZE));
    return new RowStore(
        model, typed.hooks(model), node.database(), QueryLimits.of(config), streams);
  }
}
